# Flightradar24's downloads, in feet and knots.
recognised_by:
  - [Callsign, Position, Altitude, Speed, Direction]
  - [snapshot_id, altitude, speed]
roles:
  Speed: ground_speed
  Direction: track
  heading: track
  snapshot_id: time
  radar_id: identity
parts: {Position: [Latitude, Longitude]}
missing: {Altitude: 0}  # on the ground, whatever the field's elevation
