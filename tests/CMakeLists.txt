find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

get_filename_component(beside_checkout ${PROJECT_SOURCE_DIR}/../shared ABSOLUTE)
set(DROVER_SHARED ${beside_checkout} CACHE PATH "Folder with data/ and ptxrun/; tests that need them skip without it")

add_subdirectory(probe)

add_executable(drover_tests
  cli/commands_test.cpp
  cli/gpu_test.cpp
  cli/herds_test.cpp
  cli/survival_test.cpp
  fuzz/findings_test.cpp
  fuzz/readers.cpp
  host/agents_file_test.cpp
  host/analysis_test.cpp
  host/herd_scenario_test.cpp
  host/fit_test.cpp
  host/intervals_test.cpp
  host/routes_test.cpp
  host/run_test.cpp
  host/scenario_test.cpp
  host/snapshot_test.cpp
  host/start_test.cpp
  host/timestamp_test.cpp
  host/verify_test.cpp
  kernels/batch_test.cpp
  kernels/locality_test.cpp
  kernels/math_test.cpp
  kernels/same_bits_test.cpp
  kernels/statistics_test.cpp
  kernels/swarm_rule_test.cpp
  kernels/team_test.cpp
  herds/bits_test.cpp
  herds/cows_rule_test.cpp
  herds/herding_paper_test.cpp
  herds/herding_rule_test.cpp
  herds/neighbours_test.cpp
  herds/statistics_test.cpp
  people/bits_test.cpp
  people/followers_test.cpp
  people/scenario_test.cpp
  people/walkers_test.cpp
  support/backends.cpp
  support/files.cpp
  support/main.cpp
  support/paths.cpp
  support/plain.cpp
  support/plain_herding.cpp
  support/program.cpp
  support/studies.cpp)
drover_unity(drover_tests)
target_compile_options(drover_tests PRIVATE $<$<CONFIG:Release>:-O1>)
set_source_files_properties(support/paths.cpp PROPERTIES COMPILE_DEFINITIONS
  "DROVER_PROGRAM=\"$<TARGET_FILE:drover>\";DROVER_SOURCE=\"${PROJECT_SOURCE_DIR}\";DROVER_SHARED=\"${DROVER_SHARED}\"")
target_link_libraries(drover_tests PRIVATE drover_host drover::with_geos_c GTest::gmock rapidcheck)
add_dependencies(drover_tests drover)

add_executable(drover_fuzz EXCLUDE_FROM_ALL fuzz/entry.cpp fuzz/readers.cpp support/files.cpp support/paths.cpp)
target_link_libraries(drover_fuzz PRIVATE drover_host)
target_link_options(drover_fuzz PRIVATE -fsanitize=fuzzer)

gtest_discover_tests(drover_tests TEST_FILTER -*/cuda:*Cuda*:Long* DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES)

# The CUDA tests run under ptxrun, with blocks and warps in several orders, and directly where there is a GPU.
function(drover_cuda_test name environment)
  add_test(NAME ${name} COMMAND ${ARGN} $<TARGET_FILE:drover_tests> --gtest_filter=*/cuda:*Cuda*-*Statistics.*)
  set_tests_properties(${name} PROPERTIES LABELS cuda SKIP_RETURN_CODE 77 COST 100 ENVIRONMENT "${environment}")
endfunction()

if(DROVER_HAS_CUDA AND EXISTS ${DROVER_SHARED}/ptxrun/ptxrun)
  set(ptxrun ${DROVER_SHARED}/ptxrun/ptxrun)
  foreach(seed 1 2 3)
    drover_cuda_test(cuda.ptxrun.seed${seed} "PTXRUN_EXACT=1;PTXRUN_SEED=${seed}" ${ptxrun})
  endforeach()
endif()
if(DROVER_GPUS_PRESENT OR NOT TEST cuda.ptxrun.seed1)
  drover_cuda_test(cuda.device "")
endif()

# The program as its users meet it: pages in a real browser, pictures, and the tables of studies.
foreach(name player looks report render study study_pictures study_ranks study_restart tracks fit score people recordings limits)
  set(command ${CMAKE_CURRENT_SOURCE_DIR}/python/run ${CMAKE_CURRENT_SOURCE_DIR}/python/${name}_test.py)
  if((name STREQUAL study_ranks AND NOT DROVER_HAS_MPI) OR (name STREQUAL recordings AND NOT EXISTS ${DROVER_SHARED}/data))
    set(command bash -c "exit 77")
  endif()
  add_test(NAME python.${name} COMMAND ${command})
  set_tests_properties(python.${name} PROPERTIES SKIP_RETURN_CODE 77 COST 50
                       ENVIRONMENT "DROVER=$<TARGET_FILE:drover>;DROVER_SHARED=${DROVER_SHARED}")
endforeach()

# The Python package, and the C++ one as it is installed.
function(drover_package_test name file)
  add_test(NAME package.${name} COMMAND ${ARGN} ${Python_EXECUTABLE} -B -m pytest -q -p no:cacheprovider
                                        ${CMAKE_CURRENT_SOURCE_DIR}/package/${file}_test.py)
  set_tests_properties(package.${name} PROPERTIES COST 40 ENVIRONMENT
    "PYTHONPATH=${PROJECT_BINARY_DIR}/python;DROVER=$<TARGET_FILE:drover>;DROVER_BUILD=${PROJECT_BINARY_DIR};DROVER_PTXRUN=${ptxrun};PTXRUN_EXACT=1")
endfunction()

if(DROVER_PYTHON)
  foreach(name simulation manners folders)
    drover_package_test(${name} ${name})
  endforeach()
  if(ptxrun)
    drover_package_test(simulation.ptxrun simulation ${ptxrun})
  endif()
endif()

foreach(name avx2 avx512 neon)
  if(TARGET drover_${name})
    add_test(NAME simd_symbols.${name} COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM} -DNAME=${name}
             "-DOBJECT=$<TARGET_OBJECTS:drover_${name}>" -P ${CMAKE_CURRENT_SOURCE_DIR}/simd_symbols.cmake)
  endif()
endforeach()
