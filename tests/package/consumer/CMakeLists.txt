# A user's project. It asks for no C++ standard and no flags: the target must bring what it needs.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)

if(FLOWSPLIT_GIT_URL)
    include(FetchContent)
    FetchContent_Declare(flowsplit GIT_REPOSITORY "${FLOWSPLIT_GIT_URL}" GIT_TAG main)
    FetchContent_MakeAvailable(flowsplit)
elseif(FLOWSPLIT_FOLDER)
    add_subdirectory("${FLOWSPLIT_FOLDER}" flowsplit)
else()
    find_package(flowsplit 0.1 CONFIG REQUIRED)
endif()

add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE flowsplit::flowsplit)
