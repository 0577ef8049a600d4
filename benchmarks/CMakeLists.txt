find_package(benchmark REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(fmt REQUIRED)

add_executable(drover_benchmarks batches.cpp)
target_link_libraries(drover_benchmarks PRIVATE drover_models drover_rules drover_host benchmark::benchmark_main)

# The baselines are compiled with the compiler's fastest flags, and with none of drover's flags.
set_directory_properties(PROPERTIES COMPILE_OPTIONS "")
foreach(name baseline_swarm baseline_cows baseline_herding baseline_followers baseline_vicsek baseline_circles limit_swarm)
  add_executable(${name} ${name}.cpp)
  target_compile_options(${name} PRIVATE -O3 -march=native)
  # The followers' baseline has to call the C library's atan, so it is built without -ffast-math.
  if(NOT name STREQUAL baseline_followers)
    target_compile_options(${name} PRIVATE -ffast-math)
    target_link_options(${name} PRIVATE -ffast-math)
  endif()
  target_link_libraries(${name} PRIVATE OpenMP::OpenMP_CXX)
endforeach()
