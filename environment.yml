# For Binder. A test keeps this in step with pyproject.toml.
name: cwlib
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pytorch-cpu>=2.6,<2.14
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jupyterlab
  - matplotlib-base>=3.9
  - numba>=0.61
  - numpy>=2.0
  - scipy>=1.14
  - pip
  - pip:
      - -e .
