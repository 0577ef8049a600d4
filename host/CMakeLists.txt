find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(Threads REQUIRED)

if(DROVER_SANITIZE MATCHES address)
  add_compile_options(-fsanitize=fuzzer-no-link) # so that one build serves the tests and libFuzzer
endif()

# The examples become string literals, so that the program needs no files beside it.
function(drover_embed pattern output)
  file(GLOB files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${pattern})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
  set(literals "")
  foreach(path IN LISTS files)
    cmake_path(GET path STEM name)
    file(READ ${path} text)
    string(APPEND literals "Example{\"${name}\", R\"toml(${text})toml\"},\n")
  endforeach()
  file(CONFIGURE OUTPUT ${output} CONTENT "@literals@" @ONLY)
endfunction()
drover_embed(examples/*.toml examples.inc)
drover_embed(examples/studies/*.toml studies.inc)
drover_embed(examples/rules/*.rule rules.inc)

include(viz/report/embed.cmake)

# drover_host_target(NAME OPTIMISATION FOLDER) compiles the sources in a folder and its subfolders into an object
# library.
# A run spends its time in the kernels, so most of this layer gets -O1, which builds faster.
# The code that reads and fits users' data gets -O2.
function(drover_host_target name optimisation folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${folder}/*.cpp)
  list(REMOVE_ITEM sources cli/main.cpp study/mpi_ranks.cpp)
  list(FILTER sources EXCLUDE REGEX "_simd\\.cpp$")
  add_library(${name} OBJECT ${sources})
  target_compile_options(${name} PRIVATE $<$<CONFIG:Release>:${optimisation}>)
  target_compile_definitions(${name} PRIVATE EIGEN_DONT_PARALLELIZE)
  target_include_directories(${name} PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(${name} PRIVATE fmt::fmt OpenMP::OpenMP_CXX)
  drover_unity(${name})
endfunction()

drover_host_target(drover_io -O2 io)
target_link_libraries(drover_io PRIVATE hdf5::hdf5_hl hdf5::hdf5 nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus EXPAT::EXPAT
                      ZLIB::ZLIB drover::with_GeographicLib drover::with_geos_c drover::with_xxhash)
set_source_files_properties(io/system/version.cpp PROPERTIES COMPILE_DEFINITIONS DROVER_VERSION="${PROJECT_VERSION}")
set_source_files_properties(io/text/json.cpp io/text/toml.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)

drover_host_target(drover_engine -O1 engine)
target_link_libraries(drover_engine PRIVATE Eigen3::Eigen drover::with_nlopt)

drover_host_target(drover_study -O1 study)
target_link_libraries(drover_study PRIVATE drover::with_boost)
if(DROVER_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI COMPONENTS CXX)
endif()
if(DROVER_MPI AND MPI_CXX_FOUND)
  set(DROVER_HAS_MPI ON PARENT_SCOPE)
  target_sources(drover_study PRIVATE study/mpi_ranks.cpp)
  set_source_files_properties(study/mpi_ranks.cpp PROPERTIES UNITY_GROUP study)
  target_compile_definitions(drover_study PRIVATE DROVER_HAS_MPI)
  target_link_libraries(drover_study PRIVATE MPI::MPI_CXX)
endif()

drover_host_target(drover_viz -O1 viz)
set_source_files_properties(viz/report/column_series.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
target_link_libraries(drover_viz PRIVATE GIF::GIF ZLIB::ZLIB drover::with_cairo)

# The host code that does not depend on any model.
add_library(drover_host STATIC)
target_link_libraries(drover_host PUBLIC drover_kernels fmt::fmt Threads::Threads PRIVATE drover_io drover_engine drover_study drover_viz)

# The rule language, and the models of cmake/models.cmake. They register themselves when a program that links this library is loaded.
add_library(drover_models INTERFACE)
function(drover_add_model_objects target)
  target_link_libraries(drover_models INTERFACE $<TARGET_OBJECTS:${target}>)
  add_dependencies(drover_models ${target})
endfunction()

drover_host_target(drover_language -O1 language)
drover_add_model_objects(drover_language)
set(declarations "void register_language();\n")
set(calls "  register_language();\n")

foreach(model IN LISTS DROVER_MODELS)
  drover_host_target(drover_${model} -O2 models/${model})
  target_link_libraries(drover_${model} PRIVATE drover::with_boost Eigen3::Eigen)
  drover_add_model_objects(drover_${model})
  file(GLOB simd_sources CONFIGURE_DEPENDS models/${model}/*_simd.cpp)
  foreach(level IN LISTS DROVER_SIMD_LEVELS)
    if(simd_sources)
      drover_simd_objects(drover_${model}_${level} ${level} ${simd_sources})
      drover_add_model_objects(drover_${model}_${level})
    endif()
  endforeach()
  string(APPEND declarations "void register_${model}();\n")
  string(APPEND calls "  register_${model}();\n")
endforeach()
file(CONFIGURE OUTPUT register_models.cpp CONTENT
     "namespace drover {\n@declarations@\n[[maybe_unused]] static const bool kRegistered = [] {\n@calls@  return true;\n}();\n}\n" @ONLY)
add_library(drover_registration OBJECT ${CMAKE_CURRENT_BINARY_DIR}/register_models.cpp)
drover_add_model_objects(drover_registration)

drover_host_target(drover_api -O1 api)
drover_host_target(drover_cli -O1 cli)
target_link_libraries(drover_cli PRIVATE cxxopts::cxxopts)

# One library holds everything, even the commands, so the program and the Python package run the same code.
add_library(drover_library SHARED)
add_library(drover::drover ALIAS drover_library)
target_link_libraries(drover_library PRIVATE "$<BUILD_INTERFACE:drover_api;drover_cli;drover_models;drover_rules;drover_host>")
target_compile_features(drover_library PUBLIC cxx_std_20)
target_link_options(drover_library PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/api/exports.map
                    INTERFACE ${DROVER_PROGRAM_LINK_OPTION})
if(NOT DROVER_SANITIZE) # a sanitizer's run-time library is linked only into the program
  target_link_options(drover_library PRIVATE LINKER:--no-undefined)
endif()
set_target_properties(drover_library PROPERTIES OUTPUT_NAME drover EXPORT_NAME drover)

add_executable(drover cli/main.cpp)
target_link_libraries(drover PRIVATE drover::drover)
