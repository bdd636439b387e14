# An airline's quick-access export, under its English names.
recognised_by: [[COMPUTED AIR SPD, Inertial Vertical Speed], [WOW INDICATE INAIR]]
aliases:
  airspeed: COMPUTED AIR SPD
  vertical_acceleration: COG NORM ACCEL
  glideslope: GLIDESLOPE DEV Dots
  localizer: LOCALIZER DEV Dots
  rudder: RUDD POSN
  fan_speed: N1 SELTED
  weight: FMF GROSS WEIGHT
  ground: WOW INDICATE INAIR
  gear: GEAR SELECT DOWN
  autopilot: ANY A/P ENGAGED
roles: {CAP CLM#POSN: control_column, CAP WHL#POSN: control_wheel}
units:
  Inertial Vertical Speed: ft/min down  # its row of units says FT
  "* DEV Dots": dots
