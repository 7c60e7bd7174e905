# Settings for the project's own programs. None of them reaches a consumer of the library.

option(FLOWSPLIT_WARNINGS_AS_ERRORS "Fail on any compiler warning" OFF)
option(FLOWSPLIT_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
set(FLOWSPLIT_SHARED_DIR "${PROJECT_SOURCE_DIR}/../shared" CACHE PATH
    "Optional folder with real clips (data/) and the reference solver (tools/), for tests")
set(FLOWSPLIT_CCACHE_DIR "" CACHE PATH "A folder through which builds share their compiled files, with ccache")

if(FLOWSPLIT_CCACHE_DIR)
    find_program(FLOWSPLIT_CCACHE ccache REQUIRED)
    set(CMAKE_CXX_COMPILER_LAUNCHER env "CCACHE_DIR=${FLOWSPLIT_CCACHE_DIR}" "CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}"
        "${FLOWSPLIT_CCACHE}")
endif()

# Plain -O2, as a consumer would build: the speed of the library must not depend on more.
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")

if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
    add_compile_options(-Wall -Wextra -Wpedantic -Wconversion -Wshadow)
    # g++ spends a tenth of its time on collecting garbage unless it may first use a gigabyte.
    add_compile_options($<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-heapsize=1048576>)
    if(FLOWSPLIT_WARNINGS_AS_ERRORS)
        add_compile_options(-Werror)
    endif()
    if(FLOWSPLIT_SANITIZE)
        # The address sanitizer finds null pointers and small objects too, at less cost.
        add_compile_options(-fsanitize=address,undefined -fno-sanitize=null,object-size -fno-sanitize-recover=all)
        add_link_options(-fsanitize=address,undefined)
    endif()
endif()
