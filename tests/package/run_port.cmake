# Runs a portfile without vcpkg. Each function does what vcpkg documents for its helper of that name, as far
# as a header-only port sees it.
cmake_minimum_required(VERSION 3.21)

function(vcpkg_cmake_configure)
    cmake_parse_arguments(PARSE_ARGV 0 arg "" SOURCE_PATH OPTIONS)
    execute_process(COMMAND_ERROR_IS_FATAL ANY ERROR_VARIABLE warnings ECHO_ERROR_VARIABLE
        COMMAND "${CMAKE_COMMAND}" -S "${arg_SOURCE_PATH}" -B "${CURRENT_BUILDTREES_DIR}" -G Ninja
            -DCMAKE_BUILD_TYPE=Release "-DCMAKE_INSTALL_PREFIX=${CURRENT_PACKAGES_DIR}" ${arg_OPTIONS})
    if(warnings MATCHES "were not used")
        message(FATAL_ERROR "the port sets an option that the project does not have")
    endif()
endfunction()

function(vcpkg_cmake_install)
    execute_process(COMMAND_ERROR_IS_FATAL ANY
        COMMAND "${CMAKE_COMMAND}" --build "${CURRENT_BUILDTREES_DIR}" --target install)
endfunction()

# Moves the config to share/PORT, from where the prefix is two folders up.
function(vcpkg_cmake_config_fixup)
    cmake_parse_arguments(PARSE_ARGV 0 arg "" CONFIG_PATH "")
    set(folder "${CURRENT_PACKAGES_DIR}/share/${PORT}")
    file(RENAME "${CURRENT_PACKAGES_DIR}/${arg_CONFIG_PATH}" "${folder}")
    file(REMOVE_RECURSE "${CURRENT_PACKAGES_DIR}/share/cmake")
    set(step_up [[get_filename_component(_IMPORT_PREFIX "${_IMPORT_PREFIX}" PATH)]])
    file(READ "${folder}/${PORT}-targets.cmake" targets)
    string(REPLACE "${step_up}\n${step_up}\n${step_up}" "${step_up}\n${step_up}" targets "${targets}")
    file(WRITE "${folder}/${PORT}-targets.cmake" "${targets}")
endfunction()

function(vcpkg_replace_string path old new)
    file(READ "${path}" before)
    string(REPLACE "${old}" "${new}" after "${before}")
    if(after STREQUAL before)
        message(FATAL_ERROR "${path} does not hold '${old}'")
    endif()
    file(WRITE "${path}" "${after}")
endfunction()

# The project's file is relocatable as it is, which leaves the check that its requirements resolve.
function(vcpkg_fixup_pkgconfig)
    set(ENV{PKG_CONFIG_PATH} "${CURRENT_PACKAGES_DIR}/share/pkgconfig")
    execute_process(COMMAND pkg-config --print-errors --exists ${PORT} COMMAND_ERROR_IS_FATAL ANY)
endfunction()

function(vcpkg_install_copyright)
    cmake_parse_arguments(PARSE_ARGV 0 arg "" FILE_LIST "")
    file(COPY_FILE "${arg_FILE_LIST}" "${CURRENT_PACKAGES_DIR}/share/${PORT}/copyright")
endfunction()

include("${CURRENT_PORT_DIR}/portfile.cmake")
