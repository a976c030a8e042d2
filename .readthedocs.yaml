version: 2

build:
  os: ubuntu-24.04
  tools:
    python: "3.11"
  jobs:
    build:
      html:
        - python -m sphinx --fail-on-warning --conf-dir docs . "$READTHEDOCS_OUTPUT/html"

sphinx:
  configuration: docs/conf.py

python:
  install:
    - method: pip
      path: .
      extra_requirements: [docs, sklearn]
