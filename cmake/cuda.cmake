# Enables CUDA and sets DROVER_HAS_CUDA if there is a toolkit of version 12.4 or later.

find_program(DROVER_NVCC NAMES $ENV{CUDACXX} nvcc PATHS ENV CUDA_HOME /usr/local/cuda PATH_SUFFIXES bin)
if(NOT CMAKE_CUDA_COMPILER AND DROVER_NVCC)
  set(CMAKE_CUDA_COMPILER ${DROVER_NVCC})
endif()
if(NOT CMAKE_CUDA_COMPILER)
  message(STATUS "No nvcc: building for the CPU only")
  return()
endif()
execute_process(COMMAND ${CMAKE_CUDA_COMPILER} --version OUTPUT_VARIABLE nvcc_version)
if(NOT nvcc_version MATCHES "release ([0-9]+\\.[0-9]+)" OR CMAKE_MATCH_1 VERSION_LESS 12.4)
  message(WARNING "${CMAKE_CUDA_COMPILER} is older than CUDA 12.4: building for the CPU only")
  return()
endif()
set(DROVER_OLDEST_GPU 75)
if(CMAKE_MATCH_1 VERSION_LESS 13) # CUDA 13 dropped the V100
  set(DROVER_OLDEST_GPU 70)
endif()

execute_process(COMMAND nvidia-smi --query-gpu=compute_cap --format=csv,noheader OUTPUT_VARIABLE present ERROR_QUIET)
string(REGEX MATCHALL "[0-9]+\\.[0-9]" present "${present}")
string(REPLACE "." "" DROVER_GPUS_PRESENT "${present}")

# By default, build PTX that every supported GPU can compile, and machine code for the GPUs present. Without any, as on a
# cluster's login node, build it for the usual ones, since a driver cannot compile the PTX of a newer toolkit. Machine code
# also runs on the later GPUs of its major version.
if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
  execute_process(COMMAND ${CMAKE_CUDA_COMPILER} --list-gpu-code OUTPUT_VARIABLE known)
  set(wanted ${DROVER_GPUS_PRESENT})
  if(NOT wanted)
    set(wanted 80 90 100 120)
  endif()
  set(architectures ${DROVER_OLDEST_GPU})
  foreach(capability IN LISTS wanted)
    if(capability GREATER DROVER_OLDEST_GPU AND known MATCHES "sm_${capability}\n")
      list(APPEND architectures ${capability}-real)
    endif()
  endforeach()
  list(REMOVE_DUPLICATES architectures)
  set(CMAKE_CUDA_ARCHITECTURES ${architectures} CACHE STRING "GPU architectures")
endif()

set(CMAKE_CUDA_RUNTIME_LIBRARY Shared)
enable_language(CUDA)
find_package(CUDAToolkit REQUIRED)
set(DROVER_HAS_CUDA ON)

# CMake 3.25 does not know nvcc's flag for C++20.
set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)
add_compile_options("$<$<COMPILE_LANGUAGE:CUDA>:--fmad=false;--expt-relaxed-constexpr;-lineinfo>"
                    "$<$<COMPILE_LANGUAGE:CUDA>:-Xcompiler=-ffp-contract=off,-Wall;-Xptxas=-warn-double-usage>")
# CUDA 12.4 spills registers in CUB's own radix sort, and one in the kernel of driven cows. Users can do nothing about that.
if(CUDAToolkit_VERSION VERSION_GREATER_EQUAL 13)
  add_compile_options("$<$<COMPILE_LANGUAGE:CUDA>:-Xptxas=-warn-spills,-warn-lmem-usage>")
endif()
