# drover_extended is the drover program with none of the models, but with rules of its own: the example of
# docs/design/add_an_agent_type.md, and those of test_rules.h. All its kernels check their accesses.
set(page ${PROJECT_SOURCE_DIR}/docs/design/add_an_agent_type.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page})
file(READ ${page} text)
set(example ${CMAKE_CURRENT_BINARY_DIR}/example)
foreach(path kernels/rules/drifters.h host/models/drifters/register.cpp)
  # Extract the code block that follows the file's name on the page.
  if(NOT text MATCHES "`${path}`:\n\n```cpp\n(.*)")
    message(FATAL_ERROR "${page} has no code for ${path}")
  endif()
  string(FIND "${CMAKE_MATCH_1}" "```" end)
  string(SUBSTRING "${CMAKE_MATCH_1}" 0 ${end} code)
  file(CONFIGURE OUTPUT ${example}/${path} CONTENT "@code@" @ONLY)
endforeach()
include_directories(${example})

if(DROVER_HAS_CUDA AND NOT DROVER_GPUS_PRESENT)
  set(CMAKE_CUDA_ARCHITECTURES ${DROVER_OLDEST_GPU}) # only the emulator runs these kernels
endif()
drover_rule_kernels(drover_extended_rules RULES Drifters Omnivores Cheats CHECKED ${DROVER_SIMD_LEVELS} cuda
                    HEADERS kernels/rules/drifters.h tests/kernels/extended/test_rules.h)
add_executable(drover_extended ${PROJECT_SOURCE_DIR}/host/cli/main.cpp ${example}/host/models/drifters/register.cpp test_types.cpp)
target_compile_options(drover_extended PRIVATE $<$<CONFIG:Release>:-O1>)
target_link_libraries(drover_extended PRIVATE drover_api drover_cli drover_extended_rules drover_language drover_host)
