# PX4's local position. In its other topics, z is a sensor's axis.
extends: px4
recognised_by: [[timestamp, z, vz, xy_valid]]
time_column: timestamp
roles:
  x: place
  y: place
  ref_*: place
  z: height
  dist_bottom: radio_altitude
  vz: vertical_speed
units: {z: m down, dist_bottom: m, vz: m/s down}
