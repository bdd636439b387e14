# Garmin G3X and G3X Touch. Early logs have the long names alone.
recognised_by:
  - [AltP, AltInd]
  - [AltGPS, Autopilot State]
  - [AltGPS, AltInd, VCDI]
  - [AltGPS, AltInd, HCDI]
  - [GPS Altitude, Autopilot State]
  - [Vertical CDI Deflection]
  - [Horizontal CDI Deflection]
aliases:
  calendar: GPS Time of Week
  altitude: AltP
  ground_speed: GPS Ground Speed
  track: GPS Ground Track
  glideslope: Vertical CDI Deflection
  localizer: Horizontal CDI Deflection
  selected_heading: SelHDG
  selected_course: NavCRS
  selected_airspeed: SelIAS
  selected_altitude: SelALT
  target: SelVSpd
  autopilot: Autopilot State
  vertical_mode: FD Vertical Mode
  lateral_mode: FD Lateral Mode
  flight_director_command: [FD Roll Command, FD Pitch Command]
  navigation_source: NavSrc
  distance_to_go: [NavDist, NavXTK]
  direction: NavBrg
  pitch_trim: PTrim
  fuel_quantity: [FQty1, FQty2]
  identity: NavIdent
  position_quality: [HFOM, VFOM, GPS PDOP, GPS Sats]
roles: {Height Above Ground: terrain_height}
units: {VCDI: fsd, HCDI: fsd, "* CDI Deflection": fsd, VNAV CDI: fsd}
blanks:
  Autopilot State: "OFF"
  Yaw Damper State: "OFF"
  FD * Mode: "OFF"
  AP * Trim Motor: "OFF"
