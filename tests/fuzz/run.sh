#!/usr/bin/env bash
# Fuzzes each parser under the address and undefined-behaviour sanitizers.
#
#     tests/fuzz/run.sh [SECONDS [PARSER...]]      60 seconds for each folder of corpus/ by default
#
# An input that finds a fault is left in build/fuzz/. Mend the fault, then keep the input in corpus/.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
build=$root/build/fuzz
seconds=${1:-60}
if (($# > 1)); then shift; else set -- "$root"/tests/fuzz/corpus/*; fi

"$root/cmake/install-deps.sh" build test ci
cmake -S "$root" -B "$build" -G Ninja -DCMAKE_CXX_COMPILER=clang++-19 -DFLOWSPLIT_SANITIZE=ON \
    -DCMAKE_CXX_FLAGS_RELEASE=-O1 -DFLOWSPLIT_BUILD_FUZZERS=ON -DFLOWSPLIT_USE_OPENMP=OFF -DFLOWSPLIT_USE_MPI=OFF >/dev/null
cmake --build "$build" --target fuzzer
for target in "${@##*/}"; do
    mkdir -p "$build/corpus/$target"
    FLOWSPLIT_FUZZ_TARGET=$target "$build/bin/fuzzer" "$build/corpus/$target" "$root/tests/fuzz/corpus/$target" \
        -max_len=2048 -max_total_time="$seconds" -timeout=5 -malloc_limit_mb=64 -artifact_prefix="$build/$target-" \
        2>"$build/$target.log" || { tail -n 40 "$build/$target.log"; exit 1; }
    echo "$target: $(tail -n 1 "$build/$target.log")"
done
