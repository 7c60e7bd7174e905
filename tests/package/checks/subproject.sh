# FetchContent and add_subdirectory, where only the library's own dependencies can be found.
source "$(dirname "$0")/../common.sh"

commit_source_copy

absent=()
for package in doctest CLI11 nlohmann_json TIFF PkgConfig MPI benchmark OpenCV Python3; do
    absent+=("-DCMAKE_DISABLE_FIND_PACKAGE_$package=ON")
done

for way in "-DFLOWSPLIT_GIT_URL=file://$source_copy" "-DFLOWSPLIT_FOLDER=$source_copy"; do
    run_cmake_consumer "$way" "${absent[@]}" --no-warn-unused-cli
    build=$work/consumer-build
    commands=$(grep '"command"' "$build/compile_commands.json")
    [ "$(wc -l <<<"$commands")" = 1 ] || fail "flowsplit compiles files of its own: $commands"
    leaked=$(tr ' ' '\n' <<<"$commands" | grep '^-' |
        grep -vE '^(-I.*|-isystem|-std=gnu\+\+20|-fopenmp|-DEXPECT_OPENMP=1|-o|-c)$' || true)
    [ -z "$leaked" ] || fail "these flags leak: $leaked"
    grep -qx 'CMAKE_BUILD_TYPE:STRING=' "$build/CMakeCache.txt" || fail "flowsplit set the build type"
    cmake --install "$build" --prefix "$work/prefix"
    [ ! -e "$work/prefix" ] && [ ! -e "$build/CPackConfig.cmake" ] || fail "flowsplit installs itself"
done
