# The compilers and libraries of drover, from conda-forge, for a machine on which you have no root access.
# scripts/run creates this environment by itself where it cannot use apt. By hand:
#   conda env create --file environment.yml && conda activate drover
name: drover
channels:
  - conda-forge
  - nodefaults
dependencies:
  # Each CUDA release names the newest GCC that it supports. CUDA 12.4, the oldest that drover takes, names 13.
  - gcc=13
  - gxx=13
  - binutils
  - ccache
  - cmake>=3.25
  - ninja
  - cairo
  - cxxopts
  - eigen
  - expat
  - fmt
  - geographiclib-cpp
  - geos
  - giflib
  - hdf5=*=nompi*
  - libboost-headers
  - libhwy
  - nlohmann_json
  - nlopt
  - tomlplusplus
  - xxhash
  - zlib
  # For the tests.
  - benchmark
  - gmock
  - gtest
  - python=3.12
  - rapidcheck
