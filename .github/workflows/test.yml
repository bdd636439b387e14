# This workflow passes actionlint, but it has not run on GitHub. `.ci/run` is the fuller check.
# There are no real flights here, so the tests that need FLIGHTSIFT_DATA skip.
name: Lint and test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install Chromium for the browser test, unless the runner has it
        run: |
          if ! command -v chromium; then
            sudo apt-get update -qq
            sudo apt-get install -y -qq chromium-browser
          fi
      - run: make lint test
