find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

get_filename_component(beside_checkout ${PROJECT_SOURCE_DIR}/../shared ABSOLUTE)
set(DROVER_SHARED ${beside_checkout} CACHE PATH "Folder with the public recordings in data/; their tests skip without it")

add_subdirectory(probe)
add_subdirectory(kernels/extended)
if(DROVER_HAS_CUDA)
  add_subdirectory(ptxrun)
  set(ptxrun ${CMAKE_CURRENT_SOURCE_DIR}/ptxrun/ptxrun)
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} host/*_test.cpp kernels/*_test.cpp support/*.cpp)
list(REMOVE_ITEM sources support/system_shim.cpp)
add_executable(drover_tests ${sources} host/language/random_rule.cpp fuzz/findings_test.cpp fuzz/readers.cpp)
drover_unity(drover_tests)
target_compile_options(drover_tests PRIVATE $<$<CONFIG:Release>:-O1>)
set_source_files_properties(support/paths.cpp PROPERTIES COMPILE_DEFINITIONS
  "DROVER_PROGRAM=\"$<TARGET_FILE:drover>\";DROVER_SOURCE=\"${PROJECT_SOURCE_DIR}\";DROVER_SHARED=\"${DROVER_SHARED}\"")
# At the scalar level, these tests run kernels that check every access against its pass's declaration. One level is
# enough, because all back ends run the same passes.
drover_rule_kernels(drover_checked_rules RULES ${DROVER_RULES} CHECKED scalar REUSE drover_rules)
target_link_libraries(drover_tests PRIVATE drover_models drover_checked_rules drover_host drover::with_geos_c GTest::gmock rapidcheck)

add_library(system_shim MODULE support/system_shim.cpp)
target_compile_options(system_shim PRIVATE -fno-sanitize=all) # it is also loaded into mpirun
target_link_options(system_shim PRIVATE -fno-sanitize=all)
set_target_properties(system_shim PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
add_dependencies(drover_tests drover system_shim)

add_executable(drover_fuzz EXCLUDE_FROM_ALL fuzz/entry.cpp fuzz/readers.cpp support/files.cpp support/paths.cpp)
target_link_libraries(drover_fuzz PRIVATE drover_models drover_rules drover_host)
target_link_options(drover_fuzz PRIVATE -fsanitize=fuzzer)

gtest_discover_tests(drover_tests TEST_FILTER -*/cuda:*Cuda*:Long* DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES)

# The CUDA tests run under the PTX emulator ptxrun, with blocks and warps in several orders, and directly if there is a
# GPU. Those that need the public recordings form a separate CTest test, so that the others are not reported as skipped
# when the recordings are absent.
function(drover_cuda_test name environment)
  set(command ${ARGN} $<TARGET_FILE:drover_tests>)
  add_test(NAME ${name} COMMAND ${command} --gtest_filter=*/cuda:*Cuda*-*Statistics.*:*Recordings*)
  add_test(NAME ${name}.recordings COMMAND ${command} --gtest_filter=*Recordings*/cuda-*Statistics.*)
  set_tests_properties(${name} ${name}.recordings PROPERTIES LABELS cuda SKIP_RETURN_CODE 77 ENVIRONMENT "${environment}")
  set_tests_properties(${name} PROPERTIES COST 100)
endfunction()

if(ptxrun)
  foreach(seed 1 2 3)
    drover_cuda_test(cuda.ptxrun.seed${seed} "PTXRUN_EXACT=1;PTXRUN_SEED=${seed}" ${ptxrun})
  endforeach()
endif()
if(DROVER_GPUS_PRESENT OR NOT ptxrun)
  drover_cuda_test(cuda.device "")
endif()

# These tests run the program as a user does, and check its pages in a real browser, its pictures and its tables.
file(GLOB_RECURSE files CONFIGURE_DEPENDS host/*_test.py kernels/*_test.py project/*_test.py)
list(FILTER files EXCLUDE REGEX "/host/python/|/endurance_test") # scripts/validate runs endurance_test
foreach(file IN LISTS files)
  string(REGEX REPLACE ".*/(.*)_test.py" "\\1" name ${file})
  set(command ${CMAKE_CURRENT_SOURCE_DIR}/support/pytest ${file})
  if((name STREQUAL study_ranks AND NOT DROVER_HAS_MPI) OR (name STREQUAL recordings AND NOT EXISTS ${DROVER_SHARED}/data))
    set(command bash -c "exit 77")
  endif()
  add_test(NAME python.${name} COMMAND ${command})
  set_tests_properties(python.${name} PROPERTIES SKIP_RETURN_CODE 77 COST 50
                       ENVIRONMENT "DROVER=$<TARGET_FILE:drover>;DROVER_SHARED=${DROVER_SHARED};DROVER_PTXRUN=${ptxrun}")
endforeach()

# Runs pytest with the Python package of this build. SELECT is pytest's -k, and BACKENDS is explained in released/conftest.py.
function(drover_package_test name file)
  cmake_parse_arguments(PARSE_ARGV 2 given "" "SELECT;BACKENDS;LAUNCHER" "")
  add_test(NAME ${name} COMMAND ${given_LAUNCHER} ${Python_EXECUTABLE} -B -m pytest -q -p no:cacheprovider
                                -k "${given_SELECT}" ${CMAKE_CURRENT_SOURCE_DIR}/${file})
  set(environment PYTHONPATH=${PROJECT_BINARY_DIR}/python DROVER=$<TARGET_FILE:drover> DROVER_BUILD=${PROJECT_BINARY_DIR}
                  DROVER_BACKENDS=${given_BACKENDS} DROVER_PTXRUN=${ptxrun} PTXRUN_EXACT=1)
  set_tests_properties(${name} PROPERTIES COST 40 SKIP_RETURN_CODE 77 ENVIRONMENT "${environment}")
endfunction()

if(DROVER_PYTHON)
  foreach(name simulation process folders commands)
    drover_package_test(package.${name} host/python/${name}_test.py)
  endforeach()
  drover_package_test(released.simd released SELECT "not whole" BACKENDS simd)
  drover_package_test(released.whole released SELECT whole BACKENDS fastest)
  if(ptxrun)
    drover_package_test(package.simulation.ptxrun host/python/simulation_test.py LAUNCHER ${ptxrun})
    drover_package_test(released.ptxrun released SELECT "not whole" BACKENDS cuda LAUNCHER ${ptxrun})
  endif()
  if(DROVER_GPUS_PRESENT)
    drover_package_test(released.device released SELECT "not whole" BACKENDS cuda)
  endif()
endif()

foreach(level IN LISTS DROVER_SIMD_LEVELS)
  set(objects $<TARGET_OBJECTS:drover_rules_${level}> $<TARGET_OBJECTS:drover_interpreter_${level}>)
  foreach(model IN LISTS DROVER_MODELS)
    if(TARGET drover_${model}_${level})
      list(APPEND objects $<TARGET_OBJECTS:drover_${model}_${level}>)
    endif()
  endforeach()
  if(NOT level STREQUAL scalar)
    add_test(NAME simd_symbols.${level} COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM} -DNAME=${level} "-DOBJECT=${objects}"
             -P ${CMAKE_CURRENT_SOURCE_DIR}/simd_symbols.cmake)
  endif()
endforeach()
