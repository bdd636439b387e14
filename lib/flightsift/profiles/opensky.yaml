# The OpenSky Network's state vectors, from its database or its API. The `traffic` library renames
# them to altitude, groundspeed and vertical_rate, and gives feet and knots: that needs no profile.
recognised_by:
  - [velocity, vertrate]
  - [velocity, baroaltitude]
  - [velocity, geoaltitude]
  - [icao24, velocity, baro_altitude]
  - [icao24, velocity, geo_altitude]
aliases:
  altitude: baroaltitude
  satellite_altitude: geoaltitude
  vertical_speed: vertrate
time_column: [time, timestamp, time_position, last_contact]
roles:
  velocity: ground_speed
  heading: track
  lastposupdate: calendar
  lastcontact: calendar
  time_position: calendar
  origin_country: identity
  position_source: position_quality
  alert: recorder_state
  spi: recorder_state
units: {velocity: m/s, vertrate: m/s, vertical_rate: m/s, baroaltitude: m, geoaltitude: m}
