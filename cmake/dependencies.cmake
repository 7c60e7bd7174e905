# Finds the libraries that cannot be done without. With FLOWSPLIT_FETCH, as under pip, one that is not installed is
# downloaded. Only its sources are used, so it adds nothing to the install rules.

# Sets <name>_SOURCE_DIR.
macro(flowsplit_download name address sha256)
    include(FetchContent)
    if(POLICY CMP0135)
        cmake_policy(SET CMP0135 NEW)
    endif()
    FetchContent_Declare(${name} URL ${address} URL_HASH SHA256=${sha256} SOURCE_SUBDIR no-cmake-here)
    FetchContent_MakeAvailable(${name})
endmacro()

function(flowsplit_fetch package target)
    message(STATUS "${package} is not installed, so it is downloaded")
    add_library(${target} INTERFACE IMPORTED GLOBAL)
    if(package STREQUAL xtensor)
        flowsplit_download(xtl https://github.com/xtensor-stack/xtl/archive/0.7.7.tar.gz
            44fb99fbf5e56af5c43619fc8c29aa58e5fad18f3ba6e7d9c55c111b62df1fbb)
        flowsplit_download(xtensor https://github.com/xtensor-stack/xtensor/archive/0.24.7.tar.gz
            0fbbd524dde2199b731b6af99b16063780de6cf1d0d6cb1f3f4d4ceb318f3106)
        set(folders "${xtl_SOURCE_DIR}/include" "${xtensor_SOURCE_DIR}/include")
    elseif(package STREQUAL Eigen3)
        flowsplit_download(eigen https://gitlab.com/libeigen/eigen/-/archive/3.4.0/eigen-3.4.0.tar.gz
            8586084f71f9bde545ee7fa6d00288b264a2b7ac3607b974e54d13e7162c1c72)
        set(folders "${eigen_SOURCE_DIR}")
    elseif(package STREQUAL CLI11)
        flowsplit_download(cli11 https://github.com/CLIUtils/CLI11/archive/v2.7.2.tar.gz
            46eef3101da70852ec7af026e09d485ccee81813331c8c6052d39344443b83da)
        set(folders "${cli11_SOURCE_DIR}/include")
    elseif(package STREQUAL nlohmann_json)
        flowsplit_download(json https://github.com/nlohmann/json/archive/v3.11.3.tar.gz
            0d8ef5af7f9794e3263480193c491549b2ba6cc74bb018906202ada498a79406)
        set(folders "${json_SOURCE_DIR}/include")
    elseif(package STREQUAL pugixml)
        flowsplit_download(pugixml https://github.com/zeux/pugixml/archive/v1.15.tar.gz
            b39647064d9e28297a34278bfb897092bf33b7c487906ddfc094c9e8868bddcb)
        set(folders "${pugixml_SOURCE_DIR}/src")
        target_compile_definitions(${target} INTERFACE PUGIXML_HEADER_ONLY)
    endif()
    target_include_directories(${target} INTERFACE ${folders})
endfunction()

# A parent project may have brought its own.
macro(flowsplit_find package target)
    if(TARGET ${target})
    elseif(FLOWSPLIT_FETCH)
        find_package(${package} CONFIG QUIET)
        if(NOT TARGET ${target})
            flowsplit_fetch(${package} ${target})
        endif()
    else()
        find_package(${package} CONFIG REQUIRED)
    endif()
endmacro()
