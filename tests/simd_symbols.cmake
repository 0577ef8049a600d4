# Fails if the object file of a SIMD level defines code that the linker could share with other levels.
execute_process(COMMAND ${NM} --demangle --defined-only --extern-only ${OBJECT}
                OUTPUT_VARIABLE symbols COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL " [TW] [^\n]*" functions "${symbols}")
if(NOT functions MATCHES "::${NAME}::")
  message(FATAL_ERROR "${OBJECT} has no kernels")
endif()
list(FILTER functions EXCLUDE REGEX "::${NAME}::")
if(functions)
  message(FATAL_ERROR "Built for ${NAME}, but not named for it: ${functions}")
endif()
