cmake_minimum_required(VERSION 3.20)
project(herd LANGUAGES CXX)

find_package(drover 0.1 REQUIRED)
add_executable(herd herd.cpp)
target_link_libraries(herd PRIVATE drover::drover)
