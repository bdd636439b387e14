# PX4's local position. In its other topics, z is a sensor's axis.
recognised_by: [[timestamp, z, vz, xy_valid]]
time_column: timestamp
roles:
  timestamp_*: counter
  x: place
  y: place
  ref_*: place
  z: height
  dist_bottom: radio_altitude
  vz: vertical_speed
  yaw: heading
  eph: position_quality
  epv: position_quality
units: {timestamp: us, z: m down, dist_bottom: m, vz: m/s down, heading: rad, yaw: rad}
