find_package(OpenMP REQUIRED COMPONENTS CXX)

# The code that does not depend on any rule. A program also needs the kernels of its rules:
# see drover_rule_kernels.
add_library(drover_kernels STATIC
  core/aligned_buffer.cpp core/grid.cpp core/interrupt.cpp core/layout.cpp core/model.cpp core/reductions.cpp
  core/search_grid.cpp core/tree_order.cpp
  cpu/bytecode.cpp cpu/index_builder.cpp cpu/program_runner.cpp cpu/tasks.cpp
  cpu/columns.cpp cpu/cpu_backend.cpp cpu/governor.cpp cpu/grid_builder.cpp cpu/locality.cpp cpu/mirrors.cpp
  cpu/packed_backend.cpp cpu/position_sorter.cpp cpu/simd_levels.cpp cpu/thread_pool.cpp)
target_link_libraries(drover_kernels PUBLIC OpenMP::OpenMP_CXX)
if(DROVER_HAS_CUDA)
  target_sources(drover_kernels PRIVATE cuda/arrange.cu cuda/cuda_backend.cpp cuda/device_arrays.cpp
                 cuda/device_program.cpp cuda/devices.cu cuda/driver.cpp cuda/grid.cu cuda/index.cu
                 cuda/ptx_writer.cpp cuda/step_launcher.cpp cuda/transfers.cpp stage_template.cpp)
  set_source_files_properties(cuda/devices.cu PROPERTIES COMPILE_DEFINITIONS DROVER_OLDEST_GPU=${DROVER_OLDEST_GPU})

  # The kernel of a program's stage is kept as PTX text, into which the stage's own code is put at run time.
  add_library(drover_stage OBJECT cuda/stage.cu)
  set_target_properties(drover_stage PROPERTIES CUDA_PTX_COMPILATION ON CUDA_ARCHITECTURES ${DROVER_OLDEST_GPU}-virtual)
  add_custom_command(OUTPUT stage_template.cpp DEPENDS drover_stage $<TARGET_OBJECTS:drover_stage> cuda/embed_ptx.cmake
                     COMMAND ${CMAKE_COMMAND} -DPTX=$<TARGET_OBJECTS:drover_stage> -DOUTPUT=stage_template.cpp
                             -P ${CMAKE_CURRENT_SOURCE_DIR}/cuda/embed_ptx.cmake)
  target_link_libraries(drover_kernels PRIVATE CUDA::cudart)
else()
  target_sources(drover_kernels PRIVATE cuda/absent.cpp)
endif()
drover_unity(drover_kernels)
foreach(level IN LISTS DROVER_SIMD_LEVELS)
  drover_simd_objects(drover_interpreter_${level} ${level} cpu/grid_keys.cpp cpu/interpreter.cpp)
  target_sources(drover_kernels PRIVATE $<TARGET_OBJECTS:drover_interpreter_${level}>)
endforeach()

drover_rule_kernels(drover_rules RULES ${DROVER_RULES})
