# Each model describes its cases in its own folder of tests.
list(TRANSFORM DROVER_MODELS REPLACE ".+" "${PROJECT_SOURCE_DIR}/tests/host/models/\\0/probe_cases.cpp" OUTPUT_VARIABLE cases)
add_executable(drover_probe probe.cpp program_case.cpp ${cases})
set_target_properties(drover_probe PROPERTIES UNITY_BUILD ${DROVER_UNITY})
target_link_libraries(drover_probe PRIVATE drover_rules)
