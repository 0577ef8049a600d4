find_package(Python 3.11 COMPONENTS Interpreter Development.Module)
if(NOT Python_FOUND)
  message(FATAL_ERROR "The Python package needs Python 3.11 or later with its headers: apt-get install python3-dev")
endif()
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_DIR OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_native NB_SUPPRESS_WARNINGS guest.cpp jobs.cpp native.cpp)
set_target_properties(_native PROPERTIES UNITY_BUILD ${DROVER_UNITY})
target_link_libraries(_native PRIVATE drover::drover)
target_compile_options(nanobind-static PRIVATE -w) # no warnings from nanobind's own sources

# With build/python on its path, Python imports the package from the build.
set(package ${PROJECT_BINARY_DIR}/python/drover)
set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package} INSTALL_RPATH $ORIGIN)
file(MAKE_DIRECTORY ${package})
file(GLOB sources CONFIGURE_DEPENDS drover/*.py drover/*.pyi drover/py.typed)
foreach(source IN LISTS sources)
  cmake_path(GET source FILENAME name)
  file(CREATE_LINK ${source} ${package}/${name} SYMBOLIC)
endforeach()
