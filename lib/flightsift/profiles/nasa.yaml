# The regional jets of NASA's DASHlink, by their mnemonics.
aliases:
  altitude: [BAL1, BAL2]
  vertical_speed: [IVV, ALTR]
  pitch: PTCH
  angle_of_attack: [AOAC, AOAI]
  heading: [TH, MH]
  track: TRKM
  drift: DA
  selected_heading: HDGS
  selected_course: CRSS
  selected_airspeed: CASS
  selected_altitude: ALTS
  target: [N1T, MNS, CASM, VSPS]
  vertical_acceleration: VRTG
  lateral_acceleration: LATG
  longitudinal_acceleration: LONG
  path_acceleration: [FPAC, BLAC, CTAC]
  glideslope: GLS
  rudder: RUDD
  pitch_trim: PTRM
  speedbrake: ABRK
  spoiler: SPL
  control_column: [CCPC, CCPF]
  control_wheel: [CWPC, CWPF]
  rudder_pedal: RUDP
  fan_speed_command: N1C
  oil_temperature: OIT
  oil_pressure: OIP
  brake_pressure: [BPGR, BPYR]
  total_pressure: PT
  static_pressure: [PS, PSA]
  impact_pressure: PI
  latitude: LATP
  longitude: LONP
  gear: [LGDN, LGUP]
  guidance: APFD
  autothrottle: ATEN
  vertical_mode: VMODE
  lateral_mode: LMOD
  thrust_mode: TMODE
  distance_to_go: DWPT
  radio: MRK
  recorder_state: [ACMT, PH, EVNT]
  counter: [FRMC, ECYC, EHRS]
  identity: [ESN, DVER, ILSF]
  tail: ACID
states:
  WOW: {0: GROUND, 1: AIR}
