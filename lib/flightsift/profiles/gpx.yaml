# A table of a GPX track's points.
recognised_by: [[lat, lon, ele]]
units: {ele: m}
