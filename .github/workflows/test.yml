name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: envs/requirements*.txt
      - run: make lint
      - run: make docs
      - run: make test
      - run: .venv/bin/python -m pytest tests/mixture/passes -m slow  # the compiled pass, in 3-D too
      - run: .venv/bin/python -m pytest tests/kinematics tests/analysis -m "slow and not long" --numprocesses auto
