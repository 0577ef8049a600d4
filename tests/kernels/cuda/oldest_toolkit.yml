# The oldest CUDA Toolkit that drover supports, for `scripts/validate cuda12`.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - cuda-version=12.4
  - cuda-cccl
  - cuda-cudart-dev
  - cuda-nvcc-impl
