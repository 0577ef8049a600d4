add_executable(drover_probe probe.cpp)
target_link_libraries(drover_probe PRIVATE drover_kernels)
