option(FLOWSPLIT_USE_MPI "Let the command run on several machines if MPI is found" ON)

flowsplit_find(CLI11 CLI11::CLI11)
add_executable(flowsplit_cli main.cpp flags.cpp ranks.cpp subcommands.cpp terminal.cpp)
set_target_properties(flowsplit_cli PROPERTIES OUTPUT_NAME flowsplit UNITY_BUILD ON)
target_link_libraries(flowsplit_cli PRIVATE flowsplit_jobs CLI11::CLI11)
# Nothing here is in a hurry, and CLI11 is slow to optimise.
target_compile_options(flowsplit_cli PRIVATE -O0)

if(FLOWSPLIT_USE_MPI)
    set(MPI_CXX_SKIP_MPICXX ON)
    find_package(MPI COMPONENTS CXX)
    if(MPI_CXX_FOUND)
        target_link_libraries(flowsplit_cli PRIVATE MPI::MPI_CXX)
        target_compile_definitions(flowsplit_cli PRIVATE FLOWSPLIT_WITH_MPI)
        set_target_properties(flowsplit_cli PROPERTIES FLOWSPLIT_MPIEXEC "${MPIEXEC_EXECUTABLE}")
    endif()
endif()

if(SKBUILD)
    install(TARGETS flowsplit_cli DESTINATION "${SKBUILD_SCRIPTS_DIR}")
else()
    install(TARGETS flowsplit_cli)
endif()
