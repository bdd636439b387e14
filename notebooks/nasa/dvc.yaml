# Apart from the main pipeline, because it needs real data. `make nasa` runs it.
stages:
  rank_nasa_flights:
    wdir: ../..
    cmd: python notebooks/run.py 06_nasa_flights
    deps:
      - notebooks/06_nasa_flights.ipynb
      - notebooks/run.py
      - lib/flightsift
    params: [study, nasa, level_crossing]
    outs:
      - results/notebooks/06_nasa_flights.ipynb: {cache: false}
    plots:
      - results/figures/06_nasa_flights: {cache: false}
    metrics:
      - results/metrics/06_nasa_flights.json: {cache: false}

  examine_whole_flights:
    wdir: ../..
    cmd: python notebooks/run.py 07_whole_flights
    deps:
      - notebooks/07_whole_flights.ipynb
      - notebooks/run.py
      - lib/flightsift
    params: [study, whole_flights]
    outs:
      - results/notebooks/07_whole_flights.ipynb: {cache: false}
    plots:
      - results/figures/07_whole_flights: {cache: false}
    metrics:
      - results/metrics/07_whole_flights.json: {cache: false}
