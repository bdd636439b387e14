# X-Plane's Data.txt. Outside `recognised_by`, `Vind kias` is `_Vind,_kias`.
recognised_by: [["real,time"], ["totl,time"], ["missn,time"], ["Vind,kias"], ["alt,ftmsl"]]
time_column: [totl time, missn time, real time, zulu time]  # real time runs on in a pause
roles:
  zulu time: calendar
  local time: calendar
  "*time": counter
  Vind *: airspeed
  Vtrue ktas: true_airspeed
  Vtrue mphas: true_airspeed
  Vtrue ktgs: ground_speed
  Vtrue mphgs: ground_speed
  Mach ratio: mach
  VVI fpm: vertical_speed
  "*ftmsl": altitude
  alt ind: altitude
  "*ftagl": radio_altitude
  on runwy: ground
  Gload norml: vertical_acceleration
  Gload axial: longitudinal_acceleration
  Gload side: lateral_acceleration
  hding true: heading
  hding mag: heading
  hpath deg: track
  alpha deg: angle_of_attack
  gear 0/1: gear
  flap postn: flap
  sbrak postn: speedbrake
  thro#part: power_lever
  rpm#engin: engine_speed
  N1#pcnt: fan_speed
  N2#pcnt: core_speed
  OILP#psi: oil_pressure
  OILT#deg: oil_temperature
  FUEP#psi: fuel_pressure
units: {zulu time: h, Vtrue mphas: mph, Vtrue mphgs: mph}
