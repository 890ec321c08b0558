# conda env create -f environment.yml && conda activate drm-lab && drm-lab
name: drm-lab
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --editable .
