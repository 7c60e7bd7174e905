find_package(doctest CONFIG REQUIRED)

add_library(test_main OBJECT main.cpp)
target_link_libraries(test_main PUBLIC doctest::doctest flowsplit::flowsplit)
target_include_directories(test_main PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")

if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
    target_compile_options(test_main PRIVATE -O0)
endif()


option(FLOWSPLIT_JOIN_TESTS "Compile all of the library's tests as one unit, which is less work in all" OFF)

function(flowsplit_share_instances target)
    if(TARGET flowsplit_instances)
        target_link_libraries(${target} PRIVATE flowsplit_instances)
        target_compile_options(${target} PRIVATE "SHELL:-include support/shared_instances.hpp")
    endif()
endfunction()

# One program from the .cpp files of the named folders. They are compiled as one unit, so that the
# solvers' templates are instantiated once.
function(flowsplit_add_suite name)
    if(FLOWSPLIT_JOIN_TESTS)
        set(name library)
    endif()
    list(TRANSFORM ARGN APPEND "/*.cpp" OUTPUT_VARIABLE patterns)
    file(GLOB sources CONFIGURE_DEPENDS ${patterns})
    if(TARGET test_${name})
        target_sources(test_${name} PRIVATE ${sources})
    elseif(sources)
        add_executable(test_${name} ${sources})
        target_link_libraries(test_${name} PRIVATE test_main)
        flowsplit_share_instances(test_${name})
        if(FLOWSPLIT_JOIN_TESTS)
            # It takes far longer to optimise than to run. The instances and the examples keep the build's own level.
            target_compile_options(test_${name} PRIVATE -O1)
        endif()
        set_target_properties(test_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
        if(WIN32)
            set_property(TARGET test_${name} PROPERTY UNITY_BUILD_CODE_BEFORE_INCLUDE
                "#include \"support/after_windows.hpp\"")
        endif()
        add_test(NAME ${name} COMMAND test_${name})
    endif()
endfunction()

flowsplit_add_suite(paper core detail diffusivity operators paper)
flowsplit_add_suite(coherent coherent stream)
flowsplit_add_suite(analysis analysis io)
flowsplit_add_suite(track track)

if(FLOWSPLIT_BUILD_EXAMPLES AND NOT FLOWSPLIT_SANITIZE)
    include(programs.cmake)

    # Precisions and widths that the suites leave out. They are short, and unoptimised they compile quickly.
    add_executable(test_variants variants/variants_test.cpp)
    target_link_libraries(test_variants PRIVATE test_main)
    target_compile_options(test_variants PRIVATE -O0)
    add_test(NAME variants COMMAND test_variants)
endif()
if(FLOWSPLIT_BUILD_CLI)
    add_subdirectory(cli)
    add_subdirectory(fuzz)
    if(NOT FLOWSPLIT_SANITIZE)
        add_subdirectory(python)
    endif()
endif()
