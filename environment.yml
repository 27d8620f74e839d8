# All that it takes to build and run gr-nullsteer on conda-forge's GNU Radio. See docs/install.md.
name: nullsteer
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gnuradio >=3.10.12
  # To build
  - c-compiler
  - cxx-compiler
  - cmake
  - eigen
  - libboost-devel
  - libhwy
  - ninja
  - pip
  - pkg-config
  - pybind11
  - scikit-build-core
  # To run
  - aiohttp
  - clarabel
  - click
  - h5py
  - matplotlib-base
  - numpy
  - pyqtgraph
  - pyyaml
  - pyzmq
  - scipy
  - tqdm
