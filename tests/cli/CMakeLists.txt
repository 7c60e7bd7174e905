# Debian's own Python comes first, since that is where apt puts pytest and NumPy.
find_program(FLOWSPLIT_PYTHON python3 HINTS /usr/bin REQUIRED)
get_target_property(mpiexec flowsplit_cli FLOWSPLIT_MPIEXEC)
if(NOT mpiexec)
    set(mpiexec "")
endif()

function(flowsplit_add_pytest name)
    add_test(NAME ${name} COMMAND "${FLOWSPLIT_PYTHON}" -B -m pytest -q -rs -p no:cacheprovider ${ARGN})
    set_property(TEST ${name} PROPERTY ENVIRONMENT
        "FLOWSPLIT=$<TARGET_FILE:flowsplit_cli>"
        "FLOWSPLIT_SHARED_DIR=${FLOWSPLIT_SHARED_DIR}"
        "FLOWSPLIT_SANITIZED=$<BOOL:${FLOWSPLIT_SANITIZE}>"
        "FLOWSPLIT_MPIEXEC=${mpiexec}")
endfunction()

file(GLOB scripts CONFIGURE_DEPENDS test_*.py)
if(FLOWSPLIT_JOIN_TESTS)
    flowsplit_add_pytest(cli -m "not public_data" ${scripts})
    set_tests_properties(cli PROPERTIES COST 300)
else()
    foreach(script IN LISTS scripts)
        cmake_path(GET script STEM name)
        string(REPLACE "test_" "cli_" name "${name}")
        flowsplit_add_pytest(${name} -m "not public_data" "${script}")
    endforeach()
endif()

# The tests of public data are one of CTest's, so that it reports them as skipped when the data is absent.
flowsplit_add_pytest(cli_public_data -m public_data "${CMAKE_CURRENT_SOURCE_DIR}")
set_tests_properties(cli_public_data PROPERTIES SKIP_REGULAR_EXPRESSION "the folder of real clips is absent"
    COST 100)  # the long ones start first
