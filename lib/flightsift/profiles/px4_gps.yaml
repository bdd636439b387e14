# PX4's GPS topic in the versions that log whole numbers.
recognised_by: [[timestamp, lat, lon, alt, vel_m_s]]
time_column: timestamp
roles:
  timestamp_*: counter
  time_utc_usec: calendar
  alt_ellipsoid: satellite_altitude
  vel_d_m_s: vertical_speed
  vel_m_s: ground_speed
  cog_rad: track
  eph: position_quality
  epv: position_quality
  "*dop": position_quality
  satellites_used: position_quality
units:
  timestamp: us
  lat: degE7
  lon: degE7
  alt: mm
  alt_ellipsoid: mm
  vel_d_m_s: m/s down
  heading: rad
