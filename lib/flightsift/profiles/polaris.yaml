# The POLARIS suite's parameters, which put the quantity first.
aliases:
  true_airspeed: Airspeed True
  altitude: [Altitude STD, Altitude QNH]
  radio_altitude: [Altitude Radio, Altitude AGL]
  height: Altitude AAL
  heading: [Heading True, Heading Magnetic]
  track: Track True
  selected_heading: Heading Selected
  selected_airspeed: Airspeed Selected
  selected_altitude: Altitude Selected
  vertical_acceleration: Acceleration Normal
  lateral_acceleration: Acceleration Lateral
  longitudinal_acceleration: Acceleration Longitudinal
  glideslope: ILS Glideslope
  localizer: ILS Localizer
  exhaust_temperature: Gas Temp
  counter: [Superframe Counter, S_F CYCLE COUNT]
