# A ForeFlight track log, in feet and knots. Two rows about the flight lie above the header.
recognised_by:
  - [Timestamp, Course, Speed, Horizontal Error]
  - [Timestamp, Altitude, Course, Speed, Bank]
time_column: Timestamp
roles:
  Speed: ground_speed
  Course: track
  g Load: vertical_acceleration
  Horizontal Error: position_quality
  Vertical Error: position_quality
missing: {Course: -1, Speed: -1}
