# Apart from the main pipeline, because it needs real data. `make nasa` runs it.

# The papers' notebooks quote these. As a stage's outputs, they would make those need the data too.
metrics:
  - ../../results/metrics/06_nasa_flights.json
  - ../../results/metrics/07_whole_flights.json
  - ../../results/metrics/08_iorca_at_full_size.json
  - ../../results/metrics/09_real_speed_violations.json

stages:
  list_data:
    wdir: ../..
    cmd: python notebooks/nasa/list_data.py
    always_changed: true
    outs:
      - data/real.sha256: {cache: false}

  rank_nasa_flights:
    wdir: ../..
    cmd: python notebooks/run.py 06_nasa_flights
    deps:
      - notebooks/06_nasa_flights.ipynb
      - notebooks/figures
      - notebooks/run.py
      - data/real.sha256
      - lib/flightsift
    params: [study, nasa]
    outs:
      - results/notebooks/06_nasa_flights.ipynb: {cache: false}
    plots:
      - results/figures/06_nasa_flights: {cache: false}

  examine_whole_flights:
    wdir: ../..
    cmd: python notebooks/run.py 07_whole_flights
    deps:
      - notebooks/07_whole_flights.ipynb
      - notebooks/figures
      - notebooks/run.py
      - data/real.sha256
      - lib/flightsift
    params: [study, whole_flights]
    outs:
      - results/notebooks/07_whole_flights.ipynb: {cache: false}
    plots:
      - results/figures/07_whole_flights: {cache: false}

  scale_iorca:
    wdir: ../..
    cmd: python notebooks/run.py 08_iorca_at_full_size
    deps:
      - notebooks/08_iorca_at_full_size.ipynb
      - notebooks/figures
      - notebooks/run.py
      - data/real.sha256
      - lib/flightsift
    params: [study, iorca_at_full_size]
    outs:
      - results/notebooks/08_iorca_at_full_size.ipynb: {cache: false}
    plots:
      - results/figures/08_iorca_at_full_size: {cache: false}

  predict_real_violations:
    wdir: ../..
    cmd: python notebooks/run.py 09_real_speed_violations
    deps:
      - notebooks/09_real_speed_violations.ipynb
      - notebooks/figures
      - notebooks/run.py
      - data/real.sha256
      - lib/flightsift
    params: [study, level_crossing]
    outs:
      - results/notebooks/09_real_speed_violations.ipynb: {cache: false}
    plots:
      - results/figures/09_real_speed_violations: {cache: false}
