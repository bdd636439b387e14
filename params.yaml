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
  runs: 30  # fresh models and fleets for each kind of anomaly, as in the paper
  shares: [0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5]
  share_runs: 5
  candidates: [1, 2, 3, 5, 8, 12]  # numbers of phases to compare
  seeds: 3  # fits of each labelled set; the paper averages 30
  top: 40  # flights read from the top of each method's list

kc_clustering:
  # The 75 signals. The report gives none of these three.
  samples: 400
  until: 2.0  # x runs from 0 to this
  resolution: 0.01
  noise: [0.01, 0.1]  # as shares of each signal's own deviation
  frame_s: 100  # the take-off frames of the case studies, as in the report
  new_flights: 90  # flown for the monitor to judge
  planted: 4  # high-energy take-offs among them, and as many erratic levers

mkad_iorca:
  found_within: 0.05  # a discovery counts as made within this top share of its airport's flights
  sizes: [2000, 4000, 8000, 16000]  # seconds given to iOrca and Orca; the paper ran 519025
  radii: [0.5, 1, 2]  # for MTS, as in the paper
  cutoff: 0.2  # for S3: the most that 1 - nLCS may be

level_crossing:
  # The paper's settings. The live monitor's, in study.crossing, are far less eager.
  p_value: 0.01
  horizon: 5
  false_alarms: 0.01
  # Flights to train on, and to validate and to test on: as many nominal ones as overspeeds.
  flights: {training: 20, validation: 6, test: 10}
  splits: 5  # ways of dealing those flights out, to see how much the warning depends on it
  candidates: [airspeed, ground_speed, elevator]
  runs: 10  # random systems of each order for figure 5; the paper has 100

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
