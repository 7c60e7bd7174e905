# Cross-compiles for 64-bit Windows on Debian, and runs the programs under Wine.
set(CMAKE_SYSTEM_NAME Windows)
set(CMAKE_SYSTEM_PROCESSOR x86_64)
set(CMAKE_CXX_COMPILER x86_64-w64-mingw32-g++-posix)
set(CMAKE_CROSSCOMPILING_EMULATOR /usr/lib/wine/wine64)

# No DLL has to be found.
set(CMAKE_EXE_LINKER_FLAGS_INIT -static)

# The dependencies are headers only, so the host's packages serve. They come after MinGW's own C library.
set(CMAKE_CXX_FLAGS_INIT "-idirafter /usr/include -Wa,-mbig-obj")
list(APPEND CMAKE_PREFIX_PATH /usr "/usr/lib/${CMAKE_HOST_SYSTEM_PROCESSOR}-linux-gnu/cmake")
