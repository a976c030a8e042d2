# conda env create -f envs/environment.yaml && conda activate velmix && pip install --no-deps -e .
name: velmix
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
