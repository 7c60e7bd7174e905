include(CMakeFindDependencyMacro)

if(NOT TARGET xtensor)
    find_dependency(xtensor CONFIG)
endif()
if(NOT TARGET Eigen3::Eigen)
    # Eigen 5 refuses a request for 3.4, so the version is checked by hand.
    find_dependency(Eigen3 CONFIG)
    if(Eigen3_VERSION VERSION_LESS 3.4)
        set(flowsplit_FOUND FALSE)
        set(flowsplit_NOT_FOUND_MESSAGE "flowsplit needs Eigen 3.4 or later, and found ${Eigen3_VERSION}")
        return()
    endif()
endif()

if(NOT TARGET flowsplit::flowsplit)
    include("${CMAKE_CURRENT_LIST_DIR}/flowsplit-targets.cmake")
    include("${CMAKE_CURRENT_LIST_DIR}/flowsplit-openmp.cmake")
endif()
