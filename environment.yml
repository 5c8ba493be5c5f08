# conda env create -f environment.yml && conda activate brauerx && pip install .
name: brauerx
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - cxx-compiler
  - cmake>=3.20
  - ninja
  - eigen>=3.4
  - numpy>=2.0
  - scipy>=1.13
  - python-flint>=0.8
  - tqdm
  - opt_einsum
  - sympy
  - matplotlib-base
  - pip
