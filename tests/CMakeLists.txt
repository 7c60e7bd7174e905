find_package(doctest CONFIG REQUIRED)

option(FLOWSPLIT_JOIN_TESTS "Compile and run the tests in few pieces, which is less work in all" OFF)

function(flowsplit_add_test_main name)
    add_library(${name} OBJECT main.cpp)
    target_link_libraries(${name} PUBLIC doctest::doctest flowsplit::flowsplit)
    target_include_directories(${name} PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
    if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
        target_compile_options(${name} PRIVATE -O0)
    endif()
endfunction()
flowsplit_add_test_main(test_main)

# A program whose sources are compiled as one unit, so that the solvers' templates are instantiated once.
function(flowsplit_add_test_program name)
    add_executable(test_${name} ${ARGN})
    target_link_libraries(test_${name} PRIVATE test_main)
    set_target_properties(test_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
    if(TARGET flowsplit_instances)
        target_link_libraries(test_${name} PRIVATE flowsplit_instances)
        target_compile_options(test_${name} PRIVATE "SHELL:-include support/shared_instances.hpp")
    endif()
    if(WIN32)
        set_property(TARGET test_${name} PROPERTY UNITY_BUILD_CODE_BEFORE_INCLUDE
            "#include \"support/after_windows.hpp\"")
    endif()
    add_test(NAME ${name} COMMAND test_${name})
endfunction()

# The .cpp files of the named folders, as a program of their own or for the joined one.
function(flowsplit_add_suite name)
    list(TRANSFORM ARGN APPEND "/*.cpp" OUTPUT_VARIABLE patterns)
    file(GLOB sources CONFIGURE_DEPENDS ${patterns})
    if(FLOWSPLIT_JOIN_TESTS)
        set(joined ${joined} ${sources} PARENT_SCOPE)
    else()
        flowsplit_add_test_program(${name} ${sources})
    endif()
endfunction()

flowsplit_add_suite(paper core detail diffusivity operators paper)
flowsplit_add_suite(coherent coherent stream)
flowsplit_add_suite(analysis analysis io)
flowsplit_add_suite(track track)
if(FLOWSPLIT_BUILD_EXAMPLES AND NOT FLOWSPLIT_SANITIZE)
    flowsplit_add_suite(variants variants)  # precisions and widths that the others leave out
    include(programs.cmake)
endif()

if(FLOWSPLIT_JOIN_TESTS AND FLOWSPLIT_SANITIZE AND TARGET flowsplit_instances)
    # Instrumenting the solvers takes minutes, so the tests and the command share one unit. The command carries the
    # tests along, and never runs them.
    flowsplit_add_test_main(test_registry)
    target_compile_definitions(test_registry PRIVATE main=run_tests)
    target_sources(flowsplit_instances PRIVATE ${joined})
    set_source_files_properties(${joined} TARGET_DIRECTORY flowsplit_instances PROPERTIES UNITY_GROUP all)
    target_link_libraries(flowsplit_instances PRIVATE test_registry)
    add_executable(test_library $<TARGET_OBJECTS:flowsplit_instances>)
    target_link_libraries(test_library PRIVATE test_main)
    add_test(NAME library COMMAND test_library)
elseif(FLOWSPLIT_JOIN_TESTS)
    flowsplit_add_test_program(library ${joined})
    # It takes far longer to optimise than to run. The instances and the examples keep the build's own level.
    target_compile_options(test_library PRIVATE -O1)
endif()

if(FLOWSPLIT_BUILD_CLI)
    add_subdirectory(cli)
    add_subdirectory(fuzz)
    if(NOT FLOWSPLIT_SANITIZE)
        add_subdirectory(python)
    endif()
endif()
