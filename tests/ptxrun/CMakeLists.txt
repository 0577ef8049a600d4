# The launcher builds the emulator, and the self-test its programs. These targets are never built: they tell
# clang-tidy and editors how the sources are compiled.
file(GLOB sources CONFIGURE_DEPENDS src/*.cpp src/driver/*.cpp)
add_library(ptxrun_sources OBJECT EXCLUDE_FROM_ALL ${sources})
target_include_directories(ptxrun_sources SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_compile_options(ptxrun_sources PRIVATE -march=sapphirerapids) # clang 14 has _Float16 only there
endif()

file(GLOB sources CONFIGURE_DEPENDS tests/*.cu tests/project/*.cu tests/project/*.cpp)
add_library(ptxrun_test_sources OBJECT EXCLUDE_FROM_ALL ${sources})
target_compile_definitions(ptxrun_test_sources PRIVATE PLUGIN="plugin")
