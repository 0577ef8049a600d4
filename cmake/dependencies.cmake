# Finds the host layer's libraries. If some are missing, one message names all their Debian packages.
set(missing "")

macro(drover_package debian name)
  find_package(${name} ${ARGN} QUIET)
  if(NOT ${name}_FOUND)
    list(APPEND missing ${debian})
  endif()
endmacro()

# Finds a library that has no usable CMake package, and defines the target `drover::with_<library>` for it.
macro(drover_library debian header library)
  find_path(${library}_HEADERS ${header} PATH_SUFFIXES ${library})
  find_library(${library}_LIBRARY NAMES ${library} ${ARGN})
  if(${library}_HEADERS AND ${library}_LIBRARY)
    add_library(drover::with_${library} UNKNOWN IMPORTED)
    set_target_properties(drover::with_${library} PROPERTIES IMPORTED_LOCATION ${${library}_LIBRARY}
                          INTERFACE_INCLUDE_DIRECTORIES ${${library}_HEADERS})
  else()
    list(APPEND missing ${debian})
  endif()
endmacro()

# Finds a library of which only headers are used, and puts their folder in `variable`.
macro(drover_headers debian variable header)
  find_path(${variable} ${header})
  if(NOT ${variable})
    list(APPEND missing ${debian})
  endif()
endmacro()

drover_package(libcxxopts-dev cxxopts)
drover_package(libeigen3-dev Eigen3 NO_MODULE) # asking for 3.4, the oldest that serves, would refuse Eigen 5
drover_package(libexpat1-dev EXPAT)
drover_package(libfmt-dev fmt)
drover_package(libgif-dev GIF 5.1)
drover_package(libhdf5-dev HDF5 1.10.7 COMPONENTS C HL)
drover_package(libtomlplusplus-dev tomlplusplus)
drover_package(nlohmann-json3-dev nlohmann_json)
drover_package(zlib1g-dev ZLIB)
drover_library(libcairo2-dev cairo.h cairo)
drover_library(libgeographiclib-dev GeographicLib/Geodesic.hpp GeographicLib Geographic)
drover_library(libgeos-dev geos_c.h geos_c)
drover_library(libnlopt-dev nlopt.h nlopt)
drover_library(libxxhash-dev xxhash.h xxhash)
drover_headers(libboost-dev BOOST_INCLUDE_DIR boost/math/distributions/students_t.hpp)
drover_headers(libhwy-dev HIGHWAY_INCLUDE_DIR hwy/highway.h)

if(missing)
  list(JOIN missing " " names)
  message(FATAL_ERROR "drover needs libraries that are not installed. On Debian or Ubuntu:\n  sudo apt-get install ${names}\n"
                      "Without root, take them from conda-forge: see environment.yml.\n")
endif()

add_library(drover::with_boost INTERFACE IMPORTED)
target_include_directories(drover::with_boost INTERFACE ${BOOST_INCLUDE_DIR})
