# Compiles the kernels of a list of rules for every back end.

# Only Highway's headers are used, so the build machine's copy also serves a cross-compiler.
find_path(HIGHWAY_INCLUDE_DIR hwy/highway.h PATHS /usr/include REQUIRED)

# The SIMD levels of this architecture. They must match DROVER_SIMD_LEVELS in kernels/cpu/kernels.h.
set(DROVER_SIMD_LEVELS scalar)
set(DROVER_FLAGS_scalar -DDROVER_PLAIN_FLOAT)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  list(APPEND DROVER_SIMD_LEVELS avx2 avx512)
  set(DROVER_FLAGS_avx2 -DDROVER_HIGHWAY_TARGET=HWY_AVX2 -march=haswell -maes -mtune=skylake)
  set(DROVER_FLAGS_avx512 -DDROVER_HIGHWAY_TARGET=HWY_AVX3 -march=skylake-avx512 -maes -mprefer-vector-width=512)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  list(APPEND DROVER_SIMD_LEVELS neon)
  set(DROVER_FLAGS_neon -DDROVER_HIGHWAY_TARGET=HWY_NEON -march=armv8-a+crypto)
endif()

# drover_model(NAME RULES Rule...) adds a model to DROVER_MODELS, and its rules to DROVER_RULES.
macro(drover_model name)
  cmake_parse_arguments(model "" "" RULES ${ARGN})
  list(APPEND DROVER_MODELS ${name})
  list(APPEND DROVER_RULES ${model_RULES})
endmacro()

# drover_simd_objects(TARGET LEVEL SOURCE...) compiles sources for one SIMD level. They are optimised in every build
# type, since code that is not inlined could be shared with processors that lack the level.
function(drover_simd_objects target level)
  add_library(${target} OBJECT ${ARGN})
  target_include_directories(${target} SYSTEM PRIVATE ${HIGHWAY_INCLUDE_DIR})
  target_compile_options(${target} PRIVATE -O2 -DDROVER_SIMD_LEVEL=${level} ${DROVER_FLAGS_${level}})
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND NOT level STREQUAL scalar)
    # These flags keep the independent instruction chains of kernels/cpu/simd.h interleaved.
    target_compile_options(${target} PRIVATE -fno-tree-ter -fschedule-insns -fsched-pressure)
    # No SIMD vector is passed across a library boundary, so GCC's notes on their ABI do not apply.
    target_compile_options(${target} PRIVATE -Wno-psabi)
  endif()
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # The `flatten` attribute does not reach lambdas inside always-inline functions, so raise the inlining limits.
    target_compile_options(${target} PRIVATE -finline-limit=100000 --param=large-function-growth=10000
                           --param=large-stack-frame-growth=10000 --param=inline-unit-growth=10000)
    # Without this, structs and arrays of vectors are copied through memory.
    target_compile_options(${target} PRIVATE --param=sra-max-scalarization-size-Ospeed=4096)
  endif()
  if(DROVER_SANITIZE MATCHES address AND NOT level STREQUAL scalar)
    # With these checks inlined, clang takes five minutes to compile one file. The scalar level runs the same rules and
    # keeps all checks.
    target_compile_options(${target} PRIVATE -O1 -fno-sanitize=object-size,pointer-overflow,null,alignment
                           "SHELL:-mllvm -asan-instrumentation-with-call-threshold=0")
  endif()
endfunction()

# drover_rule_kernels(NAME RULES Rule... [HEADERS header...] [CHECKED level...] [REUSE other])
# Defines the interface library NAME. It links drover_kernels, and the kernels of the given rules for each SIMD level
# and for CUDA.
#   HEADERS  define the rules; by default, the rule Swarm is in kernels/rules/swarm.h.
#   CHECKED  lists the SIMD levels, or cuda, whose kernels check each access against its pass's declaration.
#   REUSE    names another such library of the same rules, whose objects serve for the levels that are not checked.
function(drover_rule_kernels name)
  cmake_parse_arguments(PARSE_ARGV 1 given "" REUSE "RULES;HEADERS;CHECKED")
  if(NOT given_HEADERS)
    list(TRANSFORM given_RULES TOLOWER OUTPUT_VARIABLE given_HEADERS)
    list(TRANSFORM given_HEADERS REPLACE ".+" "kernels/rules/\\0.h")
  endif()
  list(TRANSFORM given_HEADERS REPLACE ".+" "#include \"\\0\"" OUTPUT_VARIABLE includes)
  list(JOIN includes "\n" includes)
  list(JOIN given_RULES ", " rules)
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/${name}_list)
  file(CONFIGURE OUTPUT ${folder}/rule_list.h CONTENT
       "#pragma once\n\n@includes@\n\nnamespace drover {\nusing CompiledRules = RuleList<@rules@>;\n}\n" @ONLY)

  add_library(${name} INTERFACE)
  target_include_directories(${name} INTERFACE ${folder})
  set(kernels ${PROJECT_SOURCE_DIR}/kernels)
  set(levels ${DROVER_SIMD_LEVELS})
  if(DROVER_HAS_CUDA)
    list(APPEND levels cuda)
  endif()
  foreach(level IN LISTS levels)
    set(objects ${name}_${level})
    if(given_REUSE AND (DROVER_CHECK_ACCESS OR NOT level IN_LIST given_CHECKED))
      set(objects ${given_REUSE}_${level})
    elseif(level STREQUAL cuda)
      add_library(${objects} OBJECT ${kernels}/cuda/passes.cu ${kernels}/cuda/fused_step.cu)
    else()
      drover_simd_objects(${objects} ${level} ${kernels}/cpu/packed_passes.cpp ${kernels}/cpu/fused_step.cpp ${kernels}/cpu/passes.cpp)
    endif()
    if(objects STREQUAL ${name}_${level})
      target_include_directories(${objects} PRIVATE ${folder})
      if(DROVER_CHECK_ACCESS OR level IN_LIST given_CHECKED)
        target_compile_definitions(${objects} PRIVATE DROVER_CHECK_ACCESS)
      endif()
    endif()
    target_link_libraries(${name} INTERFACE $<TARGET_OBJECTS:${objects}>)
    add_dependencies(${name} ${objects})
  endforeach()
  target_link_libraries(${name} INTERFACE drover_kernels)
endfunction()
