cmake_minimum_required(VERSION 3.21)
project(flowsplit VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Splits the motion in a video into a steady and an oscillating part")

option(FLOWSPLIT_BUILD_CLI "Build the flowsplit command" ${PROJECT_IS_TOP_LEVEL})
option(FLOWSPLIT_BUILD_EXAMPLES "Build the examples" ${PROJECT_IS_TOP_LEVEL})
option(FLOWSPLIT_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(FLOWSPLIT_BUILD_BENCH "Build the benchmarks" OFF)
option(FLOWSPLIT_USE_OPENMP "Run on several threads if OpenMP is found" ON)

include(GNUInstallDirs)

find_package(xtensor CONFIG REQUIRED)
# Eigen 5 refuses a request for 3.4, so the version is checked by hand.
find_package(Eigen3 CONFIG REQUIRED)
if(Eigen3_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "flowsplit needs Eigen 3.4 or later, and found ${Eigen3_VERSION}")
endif()

add_library(flowsplit INTERFACE)
add_library(flowsplit::flowsplit ALIAS flowsplit)
target_compile_features(flowsplit INTERFACE cxx_std_20)
target_include_directories(flowsplit INTERFACE
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(flowsplit INTERFACE xtensor Eigen3::Eigen)

if(FLOWSPLIT_USE_OPENMP)
    find_package(OpenMP COMPONENTS CXX)
    if(OpenMP_CXX_FOUND)
        target_link_libraries(flowsplit INTERFACE OpenMP::OpenMP_CXX)
    endif()
endif()

if(FLOWSPLIT_BUILD_CLI OR FLOWSPLIT_BUILD_EXAMPLES OR FLOWSPLIT_BUILD_TESTS OR FLOWSPLIT_BUILD_BENCH)
    include(cmake/development.cmake)
endif()
if(FLOWSPLIT_BUILD_CLI)
    add_subdirectory(examples/cli)
endif()
if(FLOWSPLIT_BUILD_EXAMPLES)
    add_subdirectory(examples)
endif()
if(FLOWSPLIT_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
if(FLOWSPLIT_BUILD_BENCH)
    add_subdirectory(bench)
endif()
