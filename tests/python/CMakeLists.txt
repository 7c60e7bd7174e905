find_program(FLOWSPLIT_PYTHON python3 HINTS /usr/bin REQUIRED)

# With FLOWSPLIT_CCACHE_DIR, a build beside this one and with its settings compiles only the binding.
set(environment "${CMAKE_CURRENT_BINARY_DIR}/environment")
add_test(NAME python_wheel COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/install.sh" "${FLOWSPLIT_PYTHON}" "${environment}"
    "build-dir=${PROJECT_BINARY_DIR}-wheel"
    "cmake.define.CMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER}"
    "cmake.define.FLOWSPLIT_CCACHE_DIR=${FLOWSPLIT_CCACHE_DIR}"
    "cmake.define.FLOWSPLIT_WARNINGS_AS_ERRORS=${FLOWSPLIT_WARNINGS_AS_ERRORS}")
set_tests_properties(python_wheel PROPERTIES FIXTURES_SETUP wheel COST 200)

add_test(NAME python COMMAND "${environment}/bin/python" -B -m pytest -q -rs -p no:cacheprovider
    "${CMAKE_CURRENT_SOURCE_DIR}")
set_tests_properties(python PROPERTIES FIXTURES_REQUIRED wheel COST 50)
