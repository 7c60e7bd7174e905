# The install rules and the CPack archive. Nothing installed names its prefix, so the prefix can be moved.

include(CMakePackageConfigHelpers)

set(config_folder "${CMAKE_INSTALL_DATADIR}/cmake/flowsplit")

install(DIRECTORY "${PROJECT_SOURCE_DIR}/include/flowsplit" TYPE INCLUDE)
install(TARGETS flowsplit EXPORT flowsplit-targets)
install(EXPORT flowsplit-targets NAMESPACE flowsplit:: DESTINATION "${config_folder}")
install(FILES "${PROJECT_SOURCE_DIR}/LICENSE" DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/flowsplit")

write_basic_package_version_file("${PROJECT_BINARY_DIR}/package/flowsplit-config-version.cmake"
    COMPATIBILITY SameMajorVersion ARCH_INDEPENDENT)
install(FILES "${CMAKE_CURRENT_LIST_DIR}/flowsplit-config.cmake" "${CMAKE_CURRENT_LIST_DIR}/flowsplit-openmp.cmake"
    "${PROJECT_BINARY_DIR}/package/flowsplit-config-version.cmake" DESTINATION "${config_folder}")

set(pkgconfig_folder "${CMAKE_INSTALL_FULL_DATADIR}/pkgconfig")
cmake_path(RELATIVE_PATH CMAKE_INSTALL_PREFIX BASE_DIRECTORY "${pkgconfig_folder}" OUTPUT_VARIABLE pc_to_prefix)
cmake_path(RELATIVE_PATH CMAKE_INSTALL_FULL_INCLUDEDIR BASE_DIRECTORY "${CMAKE_INSTALL_PREFIX}"
    OUTPUT_VARIABLE prefix_to_include)
configure_file("${CMAKE_CURRENT_LIST_DIR}/flowsplit.pc.in" package/flowsplit.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/package/flowsplit.pc" DESTINATION "${CMAKE_INSTALL_DATADIR}/pkgconfig")

if(PROJECT_IS_TOP_LEVEL)
    set(CPACK_GENERATOR TGZ)
    set(CPACK_PACKAGE_VENDOR flowsplit)
    set(CPACK_RESOURCE_FILE_LICENSE "${PROJECT_SOURCE_DIR}/LICENSE")
    set(CPACK_SOURCE_GENERATOR TGZ)
    set(CPACK_SOURCE_IGNORE_FILES "/\\.git(/|$)" "${PROJECT_SOURCE_DIR}/build/" "/__pycache__/" "_cache/")
    set(CPACK_VERBATIM_VARIABLES ON)
    include(CPack)
endif()
