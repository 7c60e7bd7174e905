# Debian's own Python comes first, since that is where apt puts pytest and NumPy.
find_program(FLOWSPLIT_PYTHON python3 HINTS /usr/bin REQUIRED)
get_target_property(mpiexec flowsplit_media FLOWSPLIT_MPIEXEC)
if(NOT mpiexec)
    set(mpiexec "")
endif()

file(GLOB scripts CONFIGURE_DEPENDS test_*.py)
foreach(script IN LISTS scripts)
    cmake_path(GET script STEM name)
    string(REPLACE "test_" "cli_" name "${name}")
    add_test(NAME ${name} COMMAND "${FLOWSPLIT_PYTHON}" -B -m pytest -q -rs -p no:cacheprovider "${script}")
    set_property(TEST ${name} PROPERTY ENVIRONMENT
        "${leak_options}"
        "FLOWSPLIT=$<TARGET_FILE:flowsplit_cli>"
        "FLOWSPLIT_SHARED_DIR=${FLOWSPLIT_SHARED_DIR}"
        "FLOWSPLIT_SANITIZED=$<BOOL:${FLOWSPLIT_SANITIZE}>"
        "FLOWSPLIT_MPIEXEC=${mpiexec}")
endforeach()
