find_package(OpenMP REQUIRED COMPONENTS CXX)
# Only Highway's headers are used, so the build machine's copy also serves a cross-compiler.
find_path(HIGHWAY_INCLUDE_DIR hwy/highway.h PATHS /usr/include REQUIRED)

add_library(drover_kernels STATIC
  core/aligned_buffer.cpp core/backend.cpp core/grid.cpp core/interrupt.cpp core/tree_order.cpp
  cpu/columns.cpp cpu/cpu_backend.cpp cpu/governor.cpp cpu/grid_builder.cpp cpu/hilbert_order.cpp cpu/locality.cpp
  cpu/packed_backend.cpp cpu/simd_levels.cpp cpu/thread_pool.cpp)
target_link_libraries(drover_kernels PUBLIC OpenMP::OpenMP_CXX)

# Builds the kernels for one target. Optimised in every build type: code that is not inlined could be
# shared with processors that lack the target.
function(drover_simd_target name)
  add_library(drover_${name} OBJECT cpu/packed_passes.cpp cpu/fused_step.cpp cpu/passes.cpp cpu/replay.cpp)
  target_include_directories(drover_${name} SYSTEM PRIVATE ${HIGHWAY_INCLUDE_DIR})
  target_compile_options(drover_${name} PRIVATE -O2 -DDROVER_SIMD_LEVEL=${name} ${ARGN})
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND NOT name STREQUAL scalar)
    # Keeps the independent chains of cpu/simd.h interleaved.
    target_compile_options(drover_${name} PRIVATE -fno-tree-ter -fschedule-insns -fsched-pressure)
    # No vector crosses a library's boundary, so notes on how they are passed are noise.
    target_compile_options(drover_${name} PRIVATE -Wno-psabi)
  endif()
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # `flatten` does not reach the lambdas within functions that are always inlined.
    target_compile_options(drover_${name} PRIVATE -finline-limit=100000 --param=large-function-growth=10000
                           --param=large-stack-frame-growth=10000 --param=inline-unit-growth=10000)
  endif()
  if(DROVER_SANITIZE MATCHES address AND NOT name STREQUAL scalar)
    # With these checks in line, clang takes five minutes over one file. Plain floats keep them, for the same rules.
    target_compile_options(drover_${name} PRIVATE -O1 -fno-sanitize=object-size,pointer-overflow,null,alignment
                           "SHELL:-mllvm -asan-instrumentation-with-call-threshold=0")
  endif()
  target_sources(drover_kernels PRIVATE $<TARGET_OBJECTS:drover_${name}>)
endfunction()

drover_simd_target(scalar -DDROVER_PLAIN_FLOAT)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  drover_simd_target(avx2 -DDROVER_HIGHWAY_TARGET=HWY_AVX2 -march=haswell -maes -mtune=skylake)
  drover_simd_target(avx512 -DDROVER_HIGHWAY_TARGET=HWY_AVX3 -march=skylake-avx512 -maes -mprefer-vector-width=512)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  drover_simd_target(neon -DDROVER_HIGHWAY_TARGET=HWY_NEON -march=armv8-a+crypto)
endif()

if(DROVER_HAS_CUDA)
  target_sources(drover_kernels PRIVATE cuda/arrange.cu cuda/cuda_backend.cpp cuda/devices.cpp
                                        cuda/grid.cu cuda/passes.cu cuda/fused_step.cu)
  target_link_libraries(drover_kernels PRIVATE CUDA::cudart)
else()
  target_sources(drover_kernels PRIVATE cuda/absent.cpp)
endif()
drover_unity(drover_kernels)
