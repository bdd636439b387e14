# Garmin G1000, G1000 NXi and Cirrus Perspective. The G3X and NGAFID share most of these names.
recognised_by: [[Lcl Time, AltB], [Lcl Time, AltMSL]]
aliases:
  time: Lcl Time
  calendar: [Lcl Date, UTCOfst]
  altitude: [AltB, AltInd, AltMSL, AltPress]
  satellite_altitude: AltGPS
  vertical_speed: VSpd
  satellite_vertical_speed: VSpdG
  ground_speed: GndSpd
  vertical_acceleration: NormAc
  lateral_acceleration: LatAc
  glideslope: VCDI
  localizer: HCDI
  ground: OnGrnd
  autopilot: AfcsOn
  vertical_mode: PitchM
  lateral_mode: RollM
  flight_director_command: [RollC, PitchC, PichC]
  altimeter_setting: BaroA
  navigation_source: HSIS
  distance_to_go: WptDst
  direction: WptBrg
  wind_speed: WndSpd
  wind_direction: WndDr
  fuel_flow: FFlow
  fuel_pressure: FPres
  fuel_quantity: [FQtyL, FQtyR]
  fuel_weight: [FQtyLlbs, FQtyRlbs]
  cooling_rate: CHT CLD
  voltage: [bus1volts, bus2volts]
  current: [alt1amps, alt2amps]
  identity: AtvWpt
  position_quality: [HAL, VAL, HPLwas, HPLfd, VPLwas, GPSfix]
units: {VCDI: fsd, HCDI: fsd}
