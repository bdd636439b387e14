# Dynon SkyView's user data log. Its names state their units.
recognised_by: [[Session Time, GPS Fix Quality], [Session Time, Indicated Airspeed]]
time_column: Session Time
roles:
  Session Time: time
  System Time: calendar
  GPS Date & Time: calendar
  GPS Fix Quality: position_quality
  Number of Satellites: position_quality
  GPS Altitude: satellite_altitude
  Lateral Accel: lateral_acceleration
  Barometer Setting: altimeter_setting
  Heading Bug: selected_heading
  Altitude Bug: selected_altitude
  Airspeed Bug: selected_airspeed
  Vertical Speed Bug: target
  Course: selected_course
  CDI Deflection: localizer
  CDI S*: navigation_source
  Cross Track Error: distance_to_go
  Range to Destination: distance_to_go
  Bearing to Destination: direction
  Destination Waypoint ID: identity
  AP Roll Mode: lateral_mode
  Fuel Level *: fuel_quantity
  Fuel Remaining: fuel_weight
  Carb Temperature: induction_temperature
  Hobbs Time: counter
  Tach Time: counter
