find_package(benchmark REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(fmt REQUIRED)

add_executable(drover_benchmarks batches.cpp)
target_link_libraries(drover_benchmarks PRIVATE drover_host benchmark::benchmark_main)

# The baseline gets the compiler's best flags, and none of drover's.
set_directory_properties(PROPERTIES COMPILE_OPTIONS "")
add_executable(yardstick_swarm yardstick_swarm.cpp)
target_compile_options(yardstick_swarm PRIVATE -O3 -march=native -ffast-math)
target_link_options(yardstick_swarm PRIVATE -ffast-math)
target_link_libraries(yardstick_swarm PRIVATE OpenMP::OpenMP_CXX)
