# rattler-build build --recipe conda/recipe.yaml --channel conda-forge
package:
  name: gnuradio-nullsteer
  version: "1.1.0"

source:
  path: ..

build:
  number: 0
  skip: win
  script:
    - >-
      cmake -S . -B build-conda -G Ninja ${CMAKE_ARGS:-}
      -DCMAKE_INSTALL_PREFIX="$PREFIX" -DCMAKE_PREFIX_PATH="$PREFIX" -DCMAKE_INSTALL_LIBDIR=lib
      -DGR_PYTHON_DIR="$SP_DIR"
    # A job takes up to 2 GB.
    - cmake --build build-conda --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-2}"
    - ctest --test-dir build-conda --output-on-failure --no-tests=error
    - cmake --install build-conda

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - cmake
    - ninja
    - pkg-config
  host:
    - eigen
    - fmt
    - gnuradio-core >=3.10.12
    - libboost-devel
    - libhwy
    - pybind11
    - pybind11-abi
    - python
    - spdlog
    # For ctest
    - numpy
    - pyyaml
    - scipy
  run:
    - aiohttp >=3.8
    - clarabel
    - click
    - h5py
    - matplotlib-base
    - numpy
    - python
    - pyyaml
    - pyzmq
    - scipy
    - tqdm

tests:
  - script:
      - nullsteer doctor
      - nullsteer demo --output demo
      - test -s demo/after.wav

about:
  summary: Nulls interference on a coherent multichannel receiver, for GNU Radio 3.10
  license: GPL-3.0-or-later
  license_file: COPYING
