# Gives the imported target OpenMP if the consumer's compiler has it, unless FLOWSPLIT_USE_OPENMP is off.
# The library does not use it, but programs that were written for 0.1 may count on it.
if(CMAKE_CXX_COMPILER_LOADED AND (NOT DEFINED FLOWSPLIT_USE_OPENMP OR FLOWSPLIT_USE_OPENMP))
    find_package(OpenMP QUIET COMPONENTS CXX)
    if(TARGET OpenMP::OpenMP_CXX)
        set_property(TARGET flowsplit::flowsplit APPEND PROPERTY INTERFACE_LINK_LIBRARIES OpenMP::OpenMP_CXX)
    endif()
endif()
