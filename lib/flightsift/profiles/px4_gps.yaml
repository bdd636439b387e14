# PX4's GPS topic in the versions that log whole numbers.
extends: px4
recognised_by: [[timestamp, lat, lon, alt, vel_m_s, vel_d_m_s]]
time_column: timestamp
roles: {"*dop": position_quality, satellites_used: position_quality}
units: {lat: degE7, lon: degE7, alt: mm, alt_ellipsoid: mm}
