set(VCPKG_BUILD_TYPE release) # header-only

# This overlay port packages the checkout that holds it.
get_filename_component(SOURCE_PATH "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

vcpkg_cmake_configure(
    SOURCE_PATH "${SOURCE_PATH}"
    OPTIONS
        -DFLOWSPLIT_BUILD_BENCH=OFF
        -DFLOWSPLIT_BUILD_CLI=OFF
        -DFLOWSPLIT_BUILD_EXAMPLES=OFF
        -DFLOWSPLIT_BUILD_TESTS=OFF
        -DFLOWSPLIT_USE_OPENMP=OFF # The installed config looks for the consumer's OpenMP.
)
vcpkg_cmake_install()
vcpkg_cmake_config_fixup(CONFIG_PATH share/cmake/flowsplit)
# The xtensor port may have no pkg-config file, and its headers lie beside ours.
vcpkg_replace_string("${CURRENT_PACKAGES_DIR}/share/pkgconfig/flowsplit.pc" "Requires: xtensor, " "Requires: ")
vcpkg_fixup_pkgconfig()

file(REMOVE_RECURSE "${CURRENT_PACKAGES_DIR}/share/doc")
file(INSTALL "${CMAKE_CURRENT_LIST_DIR}/usage" DESTINATION "${CURRENT_PACKAGES_DIR}/share/${PORT}")
vcpkg_install_copyright(FILE_LIST "${SOURCE_PATH}/LICENSE")
