# flightsift 0.1.0. Repeat the run with --study, on the same input.
segment: approach
approach_ft: 10000.0
takeoff_ft: 3000.0
landings: last
min_length_s: 10
max_gap_s: 10
channels: null
exclude: []
roles: {}
units: {}
kinds: {}
time_column: null
date_order: null
detents:
- flap
- slat
stall: null
ignore_unused_modes: false
split_by: null
detectors:
- mkad
- iorca
- smsvar
- kc
- envelope
- dead
lenses:
  energy:
  - airspeed
  - true_airspeed
  - mach
  - stall_margin
  - total_pressure
  - height
  - vertical_speed
  - glideslope
  - angle_of_attack
  - pitch
  - core_speed
  - flap
  lateral:
  - localizer
  - roll
  - heading
  - track
  - drift
  - lateral_acceleration
  controls:
  - aileron
  - elevator
  - rudder
  - pitch_trim
  - vertical_acceleration
  - spoiler
  - speedbrake
  - slat
  - gear
  engines:
  - fan_speed
  - fan_speed_command
  - core_speed
  - engine_speed
  - manifold_pressure
  - power_lever
  - exhaust_temperature
  - fuel_flow
  - fuel_quantity
  automation:
  - autopilot
  - flight_director
  - guidance
  - autothrottle
  - vertical_mode
  - lateral_mode
  - thrust_mode
targets: []
discount_length: true
top: 25
groups: 5
seed: 0
sample: 5000
rules: default
crew_reports: null
mkad:
  nu: 0.5
  switch_weight: 0.5
  sensor_kernel: nlcs
  word_length: 32
  alphabet: 10
iorca:
  k: 5
  top_share: 0.002
  reference: 4096
  scaling: zscore
smsvar:
  phases: 5
  form: full
  score: kl
  noise_floor: 1.0e-06
kc:
  measure: cidm
  compressor: deflate
  frame_s: null
  k: 5
  reference: 1000
  linkage: complete
monitor:
  nominal: 100
  false_alarms: 0.04
  groups: {}
crossing:
  features: null
  band_ft: null
  horizon_s: 5
  p_value: 0.0001
  false_alarms: 0.0001
  flights: 0.1
envelope:
  lenses_by: height
  channels_by: time
fusion:
  lead: energy
  head_start: 0.025
  weights:
    energy: 1.0
    envelope: 1.8
    automation: 0.6
    dead: 0.3
    lateral: 0.02
    controls: 0.02
    engines: 0.02
    other: 0.02
    mkad: 0.02
    iorca: 0.02
    smsvar: 0.02
    kc: 0.02
review:
  explore: 0.2
search:
  window_s: 4
  look_alikes: 5
  alike: 0.5
limits:
  file_gb: 4.0
  days: 7.0
  channels: 5000
