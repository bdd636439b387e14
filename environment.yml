# The environment of uv.lock, for conda: `conda env create -f environment.yml`.
name: flightsift
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - dvc==3.67.1
      - hypothesis==6.177.1
      - import-linter==2.18
      - ipykernel==7.4.0
      - jinja2==3.1.6
      - jupyterlab==4.7.0
      - matplotlib==3.11.2
      - mypy==2.5.0
      - nbformat==5.11.1
      - nbval==0.11.0
      - numba==0.68.1
      - numpy==2.4.6
      - pandas==3.1.2
      - papermill==2.7.0
      - playwright==1.66.1
      - pooch==1.9.0
      - pyarrow==26.0.1
      - pydantic==2.14.4
      - pyppmd==1.3.3
      - pytest==9.2.0
      - python-dateutil==4.0.0
      - pyyaml==6.0.5
      - ruff==0.17.8
      - scikit-learn==1.9.1
      - scipy==1.17.1
      - statsmodels==0.15.0
      - threadpoolctl==3.8.0
      - tqdm==4.70.2
      - typer==0.29.5
      - types-pyyaml==6.0.12.20261217
      - -e .
