# For Binder. A test keeps this in step with pyproject.toml.
name: cwlib
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pytorch-cpu>=2.6
  - ipykernel>=6.17
  - ipywidgets>=7.7
  - jupyterlab
  - matplotlib-base>=3.9
  - numba>=0.61
  - numpy>=2.0
  - scipy>=1.14
  - pip
  - pip:
      - -e .
