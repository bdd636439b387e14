# The tables of a Boeing's recorder in the NTSB's dockets.
aliases:
  airspeed: Airspeed Comp
  altitude: Altitude Press
  track: Track Angle True FMC
  drift: Drift Angle FMC
  selected_heading: Heading Selected FCC
  selected_airspeed: Selected Airspeed FCC
  selected_altitude: Selected Altitude FCC
  vertical_acceleration: Accel Vert
  lateral_acceleration: Accel Lat
  longitudinal_acceleration: Accel Long
  core_speed: N2 Actual
  wind_speed: Wind Speed FMC
  wind_direction: Wind Direction True FMC
  ground: Air Gnd On Gnd
