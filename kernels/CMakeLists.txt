find_package(OpenMP REQUIRED COMPONENTS CXX)

# The code that does not depend on any rule. A program also needs the kernels of its rules:
# see drover_rule_kernels.
add_library(drover_kernels STATIC
  core/aligned_buffer.cpp core/grid.cpp core/interrupt.cpp core/layout.cpp core/model.cpp core/tree_order.cpp
  cpu/columns.cpp cpu/cpu_backend.cpp cpu/governor.cpp cpu/grid_builder.cpp cpu/hilbert_order.cpp cpu/locality.cpp
  cpu/packed_backend.cpp cpu/simd_levels.cpp cpu/thread_pool.cpp)
target_link_libraries(drover_kernels PUBLIC OpenMP::OpenMP_CXX)
if(DROVER_HAS_CUDA)
  target_sources(drover_kernels PRIVATE cuda/arrange.cu cuda/cuda_backend.cpp cuda/devices.cpp cuda/grid.cu)
  target_link_libraries(drover_kernels PRIVATE CUDA::cudart)
else()
  target_sources(drover_kernels PRIVATE cuda/absent.cpp)
endif()
drover_unity(drover_kernels)

drover_rule_kernels(drover_rules RULES ${DROVER_RULES})
