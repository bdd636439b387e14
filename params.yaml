# Change a value, then run `dvc repro`. Or try one without keeping it: `dvc exp run -S fleet.seed=1`.

# The flights that the notebooks study. Name a folder, file or zip to use your own.
recordings: data/fleet/flights

fleet:
  flights: 400
  seed: 0

# The settings that the notebooks start from: docs/study.md lists them all.
# `flightsift discover --study params.yaml` reads this section too.
study:
  seed: 0
  # The simulated aircraft's stall speeds by flap angle, as its flight manual would give them.
  stall:
    weight: 75000
    speeds_kt: {0: 133, 18: 110, 24: 101, 33: 93}
  mkad:
    nu: 0.5
    switch_weight: 0.5
    sensor_kernel: nlcs
    word_length: 32
    alphabet: 10
  iorca:
    k: 5
    top_share: 0.002
  smsvar:
    phases: 5
    form: full
    score: kl
    noise_floor: 1.0e-6
  kc:
    measure: cidm
    compressor: deflate
    linkage: complete
  envelope:
    lenses_by: height
  fusion:
    weights: {}  # changes to the defaults
  review:
    explore: 0.2
  monitor:
    nominal: 100
    false_alarms: 0.04

fleet_tour:
  example: 0  # the flight to draw, counted among those with a go-around

sms_var:
  # The paper does not give its faults' sizes. A sensor fault's is in deviations of the usual noise,
  # and the others' in seconds.
  faults: {mode: [4, 12], phase: [2, 8, 12], sensor: [3, 10, 30], long sensor: [10, 30]}
  usual: {mode: 4, phase: 8, sensor: 3}  # each must be among those
  runs: 30  # fresh models and fleets for the usual size of each fault, as in the paper
  sweep_runs: 5  # and for the other sizes
  percents: [5, 15, 50, 70]  # anomalous flights in 100
  share_runs: 4  # fresh models and fleets for each of those
  candidates: [1, 2, 3, 5, 8]  # numbers of phases to compare
  seeds: 3  # fits of each labelled set; the paper averages 30
  top: 40  # flights read from the top of each method's list

kc_clustering:
  # The 75 signals. The report gives none of these three, so the notebook varies them all.
  ranges: [2, 6, 20, 100]  # x runs from 0 to each of these
  samples: 100
  resolution: 0.01
  noise: 0.01  # as a share of each signal's own deviation
  frame_s: 100  # the take-off frames of the case studies, as in the report
  new_flights: 90  # flown for the monitor to judge
  planted: 8  # high-energy take-offs among them, and as many erratic levers

mkad_iorca:
  # The paper gives none of these three, so its discoveries are tried at each.
  nus: [0.05, 0.1, 0.5]
  word_lengths: [8, 32]
  alphabets: [5, 10]
  final_ft: 2000  # iOrca's approaches start here, and so last about as long as the paper's
  radii: [0.5, 1, 2]  # for MTS, as in the paper

level_crossing:
  # The paper's settings. The live monitor's, in study.crossing, are far less eager.
  p_value: 0.01
  horizon: 5
  false_alarms: 0.01
  # The regression's C and eta, which the paper does not give, and the values that are swept.
  cost: 10
  tube: 0.05
  costs: [1, 10, 100]
  tubes: [0.05, 0.1]
  # Flights to train on, and to validate and to test on: as many nominal ones as overspeeds.
  flights: {training: 12, validation: 4, test: 10}
  candidates: [airspeed, ground_speed, elevator]  # for the target
  runs: 100  # random systems of each order and kind for figure 5, as in the paper

discovery:
  verdicts_a_round: 5
  rounds: 16

whole_flights:
  runs: {coarse: 12, fine: 4}  # of each fleet with planted events, by their ruler

nasa:
  tail: "652"
  neighbours: 5
  trees: 300
  history: 500  # flights for a baseline
  broken: 100  # nominal flights in which each sensor is broken
  second_tail: "654"  # never looked at while the defaults were chosen
  planted: 0.04  # the share of the flights that get a fault
  plantings: 2
  reviews: 210
  seeds: 3

iorca_at_full_size:
  tails: ["652", "654"]
  # Those of the paper's sensors that these recordings have.
  sensors: [BAL1, CAS, ROLL, PTCH, AOAC, N2, WS, AIL_1, RUDD, ELEV_1]
  sizes: 4  # how many; each is a quarter of the next
  top_share: 0.002  # as in the paper
  references: 4  # iOrca's random reference points, for each case
