option(FLOWSPLIT_USE_MPI "Let the command run on several machines if MPI is found" ON)
option(FLOWSPLIT_USE_HDF5 "Let the command read HDF5 files if that library is found" ON)

find_package(PkgConfig REQUIRED)
pkg_check_modules(FFmpeg REQUIRED IMPORTED_TARGET libavformat>=59 libavcodec>=59 libavutil>=57)
find_package(TIFF 4.1 REQUIRED)
find_package(pugixml CONFIG REQUIRED)
find_package(CLI11 CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)

# Each group of folders is one translation unit, so that the heavy headers are compiled only a few times.
function(flowsplit_add_folders target group)
    list(TRANSFORM ARGN APPEND "/*.cpp" OUTPUT_VARIABLE patterns)
    file(GLOB sources CONFIGURE_DEPENDS ${patterns})
    target_sources(${target} PRIVATE ${sources})
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${group})
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
endfunction()

# Reading and writing clips, which other programs use too.
add_library(flowsplit_media STATIC flags/values.cpp flags/regions.cpp)
set_source_files_properties(flags/values.cpp flags/regions.cpp PROPERTIES UNITY_GROUP flags)
flowsplit_add_folders(flowsplit_media read read)
flowsplit_add_folders(flowsplit_media write base media write)
target_include_directories(flowsplit_media PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(flowsplit_media PUBLIC flowsplit::flowsplit PkgConfig::FFmpeg
    PRIVATE TIFF::TIFF pugixml::pugixml nlohmann_json::nlohmann_json)

if(FLOWSPLIT_USE_HDF5)
    # CMake's own module would need a C compiler.
    pkg_search_module(HDF5 IMPORTED_TARGET hdf5-serial>=1.10.5 hdf5>=1.10.5)
    if(HDF5_FOUND)
        target_link_libraries(flowsplit_media PRIVATE PkgConfig::HDF5)
        target_compile_definitions(flowsplit_media PRIVATE FLOWSPLIT_WITH_HDF5)
    endif()
endif()

if(FLOWSPLIT_USE_MPI)
    set(MPI_CXX_SKIP_MPICXX ON)
    find_package(MPI COMPONENTS CXX)
    if(MPI_CXX_FOUND)
        target_link_libraries(flowsplit_media PRIVATE MPI::MPI_CXX)
        target_compile_definitions(flowsplit_media PRIVATE FLOWSPLIT_WITH_MPI)
        set_target_properties(flowsplit_media PROPERTIES FLOWSPLIT_MPIEXEC "${MPIEXEC_EXECUTABLE}")
    endif()
endif()

# The solvers, in float and double, for any program that includes solve/solvers.hpp.
add_library(flowsplit_solvers STATIC solve/solvers/coherent.cpp solve/solvers/paper.cpp)
target_include_directories(flowsplit_solvers PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(flowsplit_solvers PUBLIC flowsplit::flowsplit)

# The tracker, which is slow to compile.
add_library(flowsplit_tracker STATIC track/tracker.cpp)
target_link_libraries(flowsplit_tracker PUBLIC flowsplit_media)

# Captioned pictures of flows and frames.
add_library(flowsplit_draw STATIC)
flowsplit_add_folders(flowsplit_draw draw draw)
target_link_libraries(flowsplit_draw PUBLIC flowsplit_media)

include(report/page.cmake)
flowsplit_embed_report_page("${CMAKE_CURRENT_BINARY_DIR}/generated")

add_executable(flowsplit_cli main.cpp flags/flags.cpp track/track_job.cpp)
set_source_files_properties(track/track_job.cpp PROPERTIES UNITY_GROUP solve)
set_source_files_properties(main.cpp flags/flags.cpp PROPERTIES UNITY_GROUP commands)
flowsplit_add_folders(flowsplit_cli commands commands)
flowsplit_add_folders(flowsplit_cli measure measure report)
flowsplit_add_folders(flowsplit_cli solve result solve)
flowsplit_add_folders(flowsplit_cli warp warp)
set_target_properties(flowsplit_cli PROPERTIES OUTPUT_NAME flowsplit)
target_compile_definitions(flowsplit_cli PRIVATE FLOWSPLIT_VERSION="${PROJECT_VERSION}")
target_include_directories(flowsplit_cli SYSTEM PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/generated")
target_link_libraries(flowsplit_cli PRIVATE flowsplit_draw flowsplit_solvers flowsplit_tracker CLI11::CLI11 nlohmann_json::nlohmann_json)
install(TARGETS flowsplit_cli)
