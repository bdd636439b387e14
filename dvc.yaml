stages:
  write_fleet:
    cmd: flightsift simulate --out data/fleet --flights ${fleet.flights} --seed ${fleet.seed}
    deps:
      - lib/flightsift/simulate
      - lib/flightsift/flight.py
      - lib/flightsift/profiles
      - lib/flightsift/roles.py
    outs:
      - data/fleet

  tour_fleet:
    cmd: python notebooks/run.py 00_fleet
    deps:
      - notebooks/00_fleet.ipynb
      - notebooks/run.py
      - data/fleet
      - ${recordings}
      - lib/flightsift/_internal
      - lib/flightsift/flight.py
      - lib/flightsift/notebook.py
      - lib/flightsift/plot
      - lib/flightsift/prepare
      - lib/flightsift/quality.py
      - lib/flightsift/read
      - lib/flightsift/profiles
      - lib/flightsift/roles.py
      - lib/flightsift/study.py
    params: [recordings, study, fleet_tour]
    outs:
      - results/notebooks/00_fleet.ipynb: {cache: false}
    plots:
      - results/figures/00_fleet: {cache: false}
    metrics:
      - results/metrics/00_fleet.json: {cache: false}

  test_sms_var:
    cmd: python notebooks/run.py 01_sms_var
    deps:
      - notebooks/01_sms_var.ipynb
      - notebooks/figures
      - notebooks/run.py
      - results/metrics/06_nasa_flights.json
      - data/fleet
      - ${recordings}
      - lib/flightsift/_internal
      - lib/flightsift/discover
      - lib/flightsift/queues
      - lib/flightsift/envelope
      - lib/flightsift/evaluate
      - lib/flightsift/flight.py
      - lib/flightsift/kc
      - lib/flightsift/mkad
      - lib/flightsift/notebook.py
      - lib/flightsift/plot
      - lib/flightsift/prepare
      - lib/flightsift/quality.py
      - lib/flightsift/read
      - lib/flightsift/profiles
      - lib/flightsift/roles.py
      - lib/flightsift/simulate
      - lib/flightsift/smsvar
      - lib/flightsift/study.py
    params: [recordings, study, sms_var]
    outs:
      - results/notebooks/01_sms_var.ipynb: {cache: false}
    plots:
      - results/figures/01_sms_var: {cache: false}
    metrics:
      - results/metrics/01_sms_var.json: {cache: false}

  test_kc_clustering:
    cmd: python notebooks/run.py 02_kc_clustering
    deps:
      - notebooks/02_kc_clustering.ipynb
      - notebooks/figures
      - notebooks/run.py
      - results/metrics/06_nasa_flights.json
      - data/fleet
      - ${recordings}
      - lib/flightsift/_internal
      - lib/flightsift/discover
      - lib/flightsift/queues
      - lib/flightsift/envelope
      - lib/flightsift/evaluate
      - lib/flightsift/flight.py
      - lib/flightsift/kc
      - lib/flightsift/monitor
      - lib/flightsift/notebook.py
      - lib/flightsift/plot
      - lib/flightsift/prepare
      - lib/flightsift/quality.py
      - lib/flightsift/read
      - lib/flightsift/profiles
      - lib/flightsift/roles.py
      - lib/flightsift/study.py
    params: [recordings, study, kc_clustering]
    outs:
      - results/notebooks/02_kc_clustering.ipynb: {cache: false}
    plots:
      - results/figures/02_kc_clustering: {cache: false}
    metrics:
      - results/metrics/02_kc_clustering.json: {cache: false}

  test_mkad_iorca:
    cmd: python notebooks/run.py 03_mkad_iorca
    deps:
      - notebooks/03_mkad_iorca.ipynb
      - notebooks/figures
      - notebooks/run.py
      - results/metrics/06_nasa_flights.json
      - results/metrics/08_iorca_at_full_size.json
      - data/fleet
      - ${recordings}
      - lib/flightsift/alike
      - lib/flightsift/_internal
      - lib/flightsift/discover
      - lib/flightsift/queues
      - lib/flightsift/envelope
      - lib/flightsift/evaluate
      - lib/flightsift/flight.py
      - lib/flightsift/iorca.py
      - lib/flightsift/kc
      - lib/flightsift/mkad
      - lib/flightsift/notebook.py
      - lib/flightsift/plot
      - lib/flightsift/prepare
      - lib/flightsift/quality.py
      - lib/flightsift/read
      - lib/flightsift/profiles
      - lib/flightsift/roles.py
      - lib/flightsift/rules
      - lib/flightsift/search
      - lib/flightsift/smsvar
      - lib/flightsift/study.py
    params: [recordings, study, mkad_iorca]
    outs:
      - results/notebooks/03_mkad_iorca.ipynb: {cache: false}
    plots:
      - results/figures/03_mkad_iorca: {cache: false}
    metrics:
      - results/metrics/03_mkad_iorca.json: {cache: false}

  test_level_crossing:
    cmd: python notebooks/run.py 04_level_crossing
    deps:
      - notebooks/04_level_crossing.ipynb
      - notebooks/figures
      - notebooks/run.py
      - results/metrics/09_real_speed_violations.json
      - lib/flightsift/_internal
      - lib/flightsift/crossing
      - lib/flightsift/evaluate
      - lib/flightsift/flight.py
      - lib/flightsift/notebook.py
      - lib/flightsift/plot
      - lib/flightsift/prepare
      - lib/flightsift/quality.py
      - lib/flightsift/profiles
      - lib/flightsift/roles.py
      - lib/flightsift/simulate
      - lib/flightsift/study.py
    params: [study, level_crossing]
    outs:
      - results/notebooks/04_level_crossing.ipynb: {cache: false}
    plots:
      - results/figures/04_level_crossing: {cache: false}
    metrics:
      - results/metrics/04_level_crossing.json: {cache: false}

  list_claims:
    cmd: python notebooks/list_claims.py
    deps:
      - notebooks/list_claims.py
      - results/metrics/01_sms_var.json
      - results/metrics/02_kc_clustering.json
      - results/metrics/03_mkad_iorca.json
      - results/metrics/04_level_crossing.json
    outs:
      - notebooks/README.md: {cache: false, persist: true}

  combine_methods:
    cmd: python notebooks/run.py 05_discovery
    deps:
      - notebooks/05_discovery.ipynb
      - notebooks/figures
      - notebooks/run.py
      - data/fleet
      - ${recordings}
      - lib/flightsift
    params: [recordings, study, discovery]
    outs:
      - results/notebooks/05_discovery.ipynb: {cache: false}
    plots:
      - results/figures/05_discovery: {cache: false}
    metrics:
      - results/metrics/05_discovery.json: {cache: false}

  run_tutorial:
    cmd: python notebooks/run.py tutorial
    deps:
      - notebooks/tutorial.ipynb
      - notebooks/run.py
      - lib/flightsift
    outs:
      - results/notebooks/tutorial.ipynb: {cache: false}
