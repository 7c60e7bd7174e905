#!/usr/bin/env bash
# Installs what is missing, builds everything and runs the tests. Arguments go to CMake.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
build=${FLOWSPLIT_BUILD_DIR:-$root/build/release}
jobs=$(getconf _NPROCESSORS_ONLN)

bash "$root/cmake/install-deps.sh" build test
# The wheel has the command's code, which is then compiled only once.
shared_objects=
if command -v ccache >/dev/null; then shared_objects=$build/ccache; fi
cmake -S "$root" -B "$build" -G Ninja -DFLOWSPLIT_BUILD_TESTS=ON -DFLOWSPLIT_CCACHE_DIR="$shared_objects" "$@"
# Huge pages save compilers about a tenth of their time. The tests, which measure memory, go without.
GLIBC_TUNABLES=glibc.malloc.hugetlb=1 cmake --build "$build" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$jobs}"
ctest --test-dir "$build" --parallel "$jobs" --output-on-failure --no-tests=error
