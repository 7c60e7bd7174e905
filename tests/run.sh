#!/usr/bin/env bash
# Installs what is missing, builds everything and runs the tests. Arguments go to CMake.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
build=${FLOWSPLIT_BUILD_DIR:-$root/build/release}
jobs=$(getconf _NPROCESSORS_ONLN)

bash "$root/cmake/install-deps.sh" build test
cmake -S "$root" -B "$build" -G Ninja -DFLOWSPLIT_BUILD_TESTS=ON "$@"
cmake --build "$build" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$jobs}"
# Tests share the cores, so idle threads must sleep and not spin.
OMP_WAIT_POLICY=passive ctest --test-dir "$build" --parallel "$jobs" --output-on-failure --no-tests=error
