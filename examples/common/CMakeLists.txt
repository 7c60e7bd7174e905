option(FLOWSPLIT_USE_FFMPEG "Read and write videos and pictures if FFmpeg is found" ON)
option(FLOWSPLIT_USE_TIFF "Read and write TIFF files if libtiff is found" ON)
option(FLOWSPLIT_USE_HDF5 "Read HDF5 files if that library is found" ON)

flowsplit_find(pugixml pugixml::pugixml)
flowsplit_find(nlohmann_json nlohmann_json::nlohmann_json)
find_package(PkgConfig QUIET)

# The command and the Python module link the same code, which is what makes their numbers equal.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

# The files that match the patterns are one translation unit, so that the heavy headers are compiled only a few times.
# Under the sanitizers each library may be a single one, which is less work in all.
function(flowsplit_add_unit target unit)
    file(GLOB sources CONFIGURE_DEPENDS ${ARGN})
    target_sources(${target} PRIVATE ${sources})
    if(FLOWSPLIT_JOIN_TESTS AND FLOWSPLIT_SANITIZE)
        set(unit all)
    endif()
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${unit})
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
endfunction()

# Reading and writing clips, which other programs use too.
add_library(flowsplit_media STATIC)
flowsplit_add_unit(flowsplit_media read read/*.cpp options/*.cpp)
flowsplit_add_unit(flowsplit_media write base/*.cpp media/*.cpp write/*.cpp)
target_include_directories(flowsplit_media PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(flowsplit_media PUBLIC flowsplit::flowsplit nlohmann_json::nlohmann_json PRIVATE pugixml::pugixml)

# The part of it that needs other libraries. The two call each other.
add_library(flowsplit_formats STATIC)
target_link_libraries(flowsplit_formats PRIVATE flowsplit_media)
target_link_libraries(flowsplit_media PRIVATE flowsplit_formats)

# Adds the folders of this name if the library's `target` exists, and else what tells the user to install it.
function(flowsplit_add_formats name target)
    if(TARGET ${target})
        flowsplit_add_unit(flowsplit_formats formats media/${name}/*.cpp read/${name}/*.cpp write/${name}/*.cpp)
        target_link_libraries(flowsplit_formats PRIVATE ${target})
    else()
        message(STATUS "flowsplit is built without ${name}, and will refuse the files that need it")
        flowsplit_add_unit(flowsplit_formats formats absent/${name}.cpp)
    endif()
endfunction()

if(FLOWSPLIT_USE_FFMPEG AND PkgConfig_FOUND)
    pkg_check_modules(FFmpeg IMPORTED_TARGET libavformat>=59 libavcodec>=59 libavutil>=57)
endif()
if(FLOWSPLIT_USE_TIFF)
    find_package(TIFF 4.1)
endif()
if(FLOWSPLIT_USE_HDF5 AND PkgConfig_FOUND)
    # CMake's own module would need a C compiler.
    pkg_search_module(HDF5 IMPORTED_TARGET hdf5-serial>=1.10.5 hdf5>=1.10.5)
endif()
flowsplit_add_formats(ffmpeg PkgConfig::FFmpeg)
flowsplit_add_formats(tiff TIFF::TIFF)
flowsplit_add_formats(hdf5 PkgConfig::HDF5)

# The library's slowest templates, each compiled once, for any program that includes their headers in instances/.
add_library(flowsplit_instances STATIC)
foreach(name tracker analysis coherent paper)
    flowsplit_add_unit(flowsplit_instances ${name} instances/${name}.cpp)
endforeach()
target_include_directories(flowsplit_instances PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(flowsplit_instances PUBLIC flowsplit::flowsplit)

include(report/page.cmake)
flowsplit_embed_report_page("${CMAKE_CURRENT_BINARY_DIR}/generated")

# The first unit includes no header of the library's analysis, so a change to one leaves it alone.
add_library(flowsplit_jobs STATIC)
flowsplit_add_unit(flowsplit_jobs results result/*.cpp solve/*.cpp track/*.cpp
    jobs/option_table.cpp jobs/result_folder.cpp jobs/track.cpp jobs/decompose.cpp)
flowsplit_add_unit(flowsplit_jobs motion measure/*.cpp report/*.cpp warp/*.cpp
    jobs/analyze.cpp jobs/render.cpp jobs/stabilize.cpp jobs/amplify.cpp)
flowsplit_add_unit(flowsplit_jobs strain strain/*.cpp jobs/strain.cpp)
flowsplit_add_unit(flowsplit_jobs batch batch/*.cpp jobs/batch.cpp)
target_include_directories(flowsplit_jobs SYSTEM PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/generated")
target_link_libraries(flowsplit_jobs PUBLIC flowsplit_draw flowsplit_instances)

# Captioned pictures of flows and frames.
add_library(flowsplit_draw STATIC)
flowsplit_add_unit(flowsplit_draw draw draw/*.cpp)
target_link_libraries(flowsplit_draw PUBLIC flowsplit_media)

if(FLOWSPLIT_SANITIZE)
    # Mostly JSON and parsers, which are slow to optimise under the sanitizers and gain little by it.
    target_compile_options(flowsplit_jobs PRIVATE -O0)
    if(NOT FLOWSPLIT_BUILD_FUZZERS)
        target_compile_options(flowsplit_media PRIVATE -O0)
        target_compile_options(flowsplit_formats PRIVATE -O0)
    endif()
endif()
