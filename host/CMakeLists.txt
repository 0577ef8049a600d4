find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(Threads REQUIRED)

if(DROVER_SANITIZE MATCHES address)
  add_compile_options(-fsanitize=fuzzer-no-link) # so that one build serves the tests and libFuzzer
endif()

# The examples become string literals, so that the program needs no files beside it.
function(drover_embed folder output)
  file(GLOB files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${folder}/*.toml)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
  set(literals "")
  foreach(path IN LISTS files)
    cmake_path(GET path STEM name)
    file(READ ${path} text)
    string(APPEND literals "Example{\"${name}\", R\"toml(${text})toml\"},\n")
  endforeach()
  file(CONFIGURE OUTPUT ${output} CONTENT "@literals@" @ONLY)
endfunction()
drover_embed(examples examples.inc)
drover_embed(examples/studies studies.inc)

include(report/embed.cmake)

# What reads and fits users' data, and so is compiled for speed.
add_library(drover_data OBJECT
  fit/cow_file.cpp
  fit/cow_fit.cpp
  fit/cow_trial.cpp
  fit/follower_fit.cpp
  fit/follower_trials.cpp
  fit/herder_fit.cpp
  fit/herder_trials.cpp
  fit/least_squares.cpp
  fit/low_pass.cpp
  fit/minimise.cpp
  fit/samples.cpp
  fit/traces.cpp
  fit/track_shape.cpp
  fit/walker_file.cpp
  fit/walker_fit.cpp
  score/game.cpp
  score/game_log.cpp
  score/orders.cpp
  score/routes.cpp
  score/score_files.cpp
  score/scores.cpp
  text/checksum.cpp
  text/csv_reader.cpp
  text/csv_writer.cpp
  text/file.cpp
  text/gzip.cpp
  text/held_folder.cpp
  text/line_reader.cpp
  text/markup.cpp
  text/number.cpp
  text/text_table.cpp
  text/units.cpp
  text/value.cpp
  text/words.cpp
  tracks/doubts.cpp
  tracks/gpx.cpp
  tracks/positions.cpp
  tracks/reading_log.cpp
  tracks/rounded_times.cpp
  tracks/times.cpp
  tracks/timestamp.cpp
  tracks/track_columns.cpp
  tracks/track_files.cpp
  tracks/track_table.cpp
  tracks/tracks.cpp
  walking/area.cpp
  walking/frame.cpp
  walking/manner.cpp
  walking/planner.cpp
  walking/route.cpp
  walking/shortest.cpp
  walking/wkt.cpp)
target_link_libraries(drover_data PRIVATE OpenMP::OpenMP_CXX fmt::fmt Eigen3::Eigen EXPAT::EXPAT ZLIB::ZLIB
                      drover::with_GeographicLib drover::with_geos_c drover::with_nlopt drover::with_xxhash)
target_compile_definitions(drover_data PRIVATE EIGEN_DONT_PARALLELIZE)

add_library(drover_host STATIC
  analysis/clusters.cpp
  analysis/intervals.cpp
  analysis/minimal_systems.cpp
  analysis/scaling.cpp
  analysis/spacing.cpp
  render/axes.cpp
  render/chart.cpp
  render/density.cpp
  render/gif.cpp
  render/heat_map.cpp
  render/legend.cpp
  render/metric_figure.cpp
  render/mp4.cpp
  render/raster.cpp
  render/render.cpp
  render/route_map.cpp
  render/shapes.cpp
  render/space_time.cpp
  render/study_figures.cpp
  render/svg.cpp
  render/world_figure.cpp
  report/cow_report.cpp
  report/film.cpp
  report/follower_report.cpp
  report/herder_report.cpp
  report/outcome.cpp
  report/page_parts.cpp
  report/report.cpp
  report/sheet.cpp
  report/study_report.cpp
  report/tracks.cpp
  report/walker_report.cpp
  run/export.cpp
  run/folder.cpp
  run/folder_lock.cpp
  run/frame_store.cpp
  run/metrics_file.cpp
  run/recorder.cpp
  run/run.cpp
  run/saved_run.cpp
  run/stored_frames.cpp
  run/summary.cpp
  run/writer_thread.cpp
  scenario/cow_class.cpp
  scenario/cows_table.cpp
  scenario/distribution.cpp
  scenario/document.cpp
  scenario/examples.cpp
  scenario/fit_file.cpp
  scenario/fitted_cows.cpp
  scenario/follower_laws.cpp
  scenario/followers_table.cpp
  scenario/gaussians.cpp
  scenario/given_agents.cpp
  scenario/herders_table.cpp
  scenario/herding.cpp
  scenario/keys.cpp
  scenario/memory.cpp
  scenario/precision.cpp
  scenario/scenario.cpp
  scenario/single_file.cpp
  scenario/swarm_table.cpp
  scenario/targets_table.cpp
  scenario/walkers_table.cpp
  simulation/metrics.cpp
  simulation/processor.cpp
  simulation/replica.cpp
  simulation/throughput.cpp
  simulation/verify.cpp
  simulation/watch.cpp
  snapshot/hdf5_file.cpp
  snapshot/layout.cpp
  snapshot/snapshot.cpp
  snapshot/trajectory.cpp
  study/agenda.cpp
  study/curves_file.cpp
  study/design.cpp
  study/design_reader.cpp
  study/journal.cpp
  study/ranks.cpp
  study/record.cpp
  study/results.cpp
  study/search.cpp
  study/stepper.cpp
  study/study.cpp
  study/study_file.cpp
  study/study_folder.cpp
  study/tables.cpp
  study/trial.cpp
  text/json.cpp
  text/toml.cpp
  view/curves.cpp
  view/findings.cpp
  view/look.cpp
  view/near_herders.cpp
  view/recording.cpp
  view/selection.cpp
  view/slice.cpp
  version.cpp)
set_source_files_properties(version.cpp PROPERTIES COMPILE_DEFINITIONS DROVER_VERSION="${PROJECT_VERSION}")
target_include_directories(drover_host PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(drover_host
  PUBLIC drover_kernels fmt::fmt Threads::Threads
  PRIVATE hdf5::hdf5_hl hdf5::hdf5 nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus Boost::headers
          GIF::GIF ZLIB::ZLIB drover::with_cairo drover_data)

if(DROVER_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI COMPONENTS CXX)
endif()
if(DROVER_MPI AND MPI_CXX_FOUND)
  set(DROVER_HAS_MPI ON PARENT_SCOPE)
  target_sources(drover_host PRIVATE study/mpi_ranks.cpp)
  target_compile_definitions(drover_host PRIVATE DROVER_HAS_MPI)
  target_link_libraries(drover_host PRIVATE MPI::MPI_CXX)
endif()

# One library holds all, the commands too, so that the program and the Python package run the same code.
add_library(drover_library SHARED
  api/inputs.cpp
  api/packed_simulation.cpp
  api/run.cpp
  api/simulation.cpp
  api/written_columns.cpp
  cli/about.cpp
  cli/bench.cpp
  cli/command.cpp
  cli/command_line.cpp
  cli/console.cpp
  cli/export.cpp
  cli/fit.cpp
  cli/output.cpp
  cli/render.cpp
  cli/report.cpp
  cli/results_folder.cpp
  cli/run.cpp
  cli/score.cpp
  cli/shared_options.cpp
  cli/signals.cpp
  cli/study.cpp
  cli/verify.cpp)
add_library(drover::drover ALIAS drover_library)
target_link_libraries(drover_library PRIVATE $<BUILD_INTERFACE:drover_host> $<BUILD_INTERFACE:cxxopts::cxxopts>)
target_compile_features(drover_library PUBLIC cxx_std_20)
target_link_options(drover_library PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
if(NOT DROVER_SANITIZE) # whose run-time library is in the program
  target_link_options(drover_library PRIVATE LINKER:--no-undefined)
endif()
set_target_properties(drover_library PROPERTIES OUTPUT_NAME drover EXPORT_NAME drover)

add_executable(drover main.cpp)
target_link_libraries(drover PRIVATE drover::drover)

drover_unity(drover_data)
drover_unity(drover_host)
drover_unity(drover_library)
# The time of a run is spent in the kernels, so this layer is optimised for the time of its build.
target_compile_options(drover_host PRIVATE $<$<CONFIG:Release>:-O1>)
target_compile_options(drover_library PRIVATE $<$<CONFIG:Release>:-O1>)
target_compile_options(drover_data PRIVATE $<$<CONFIG:Release>:-O2>)
