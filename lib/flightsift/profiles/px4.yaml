# A topic of a PX4 log, as ulog2csv writes it. Its axes point north, east and down.
recognised_by:
  - [timestamp, timestamp_sample]
  - [timestamp, alt_ellipsoid]
  - [timestamp, indicated_airspeed_m_s, air_temperature_celsius]
  - [timestamp, baro_alt_meter]
  - [timestamp, altitude_msl_m, vel_m_s, vel_d_m_s]
  - [timestamp, landed, freefall]
time_column: timestamp
roles:
  timestamp_*: counter
  time_utc_usec: calendar
  baro_alt_meter: altitude
  altitude_ellipsoid_m: satellite_altitude
  alt_ellipsoid: satellite_altitude
  terrain_alt: terrain_height
  vel_d_m_s: vertical_speed
  vel_m_s: ground_speed
  cog_rad: track
  yaw: heading
  landed: ground
  eph: position_quality
  epv: position_quality
units:
  timestamp: us
  alt: m
  alt_ellipsoid: m
  vel_d_m_s: m/s down
  airspeed: m/s
  heading: rad
  yaw: rad
