#!/usr/bin/env bash
# Fuzzes each parser under the address and undefined-behaviour sanitizers.
#
#     tests/fuzz/run.sh [SECONDS]      for each parser; 60 by default
#
# An input that finds a fault is left in build/fuzz/. Mend the fault, then keep the input in corpus/.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
build=$root/build/fuzz

"$root/cmake/install-deps.sh" build test ci
cmake -S "$root" -B "$build" -G Ninja -DCMAKE_CXX_COMPILER=clang++-19 -DFLOWSPLIT_SANITIZE=ON \
    -DFLOWSPLIT_BUILD_FUZZERS=ON -DFLOWSPLIT_USE_OPENMP=OFF >/dev/null
for target in npy flo description flag; do
    cmake --build "$build" --target "fuzz_$target" >/dev/null
    mkdir -p "$build/corpus/$target"
    "$build/bin/fuzz_$target" "$build/corpus/$target" "$root/tests/fuzz/corpus/$target" -max_len=2048 \
        -max_total_time="${1:-60}" -timeout=5 -malloc_limit_mb=64 -artifact_prefix="$build/$target-" \
        2>"$build/$target.log" || { tail -n 40 "$build/$target.log"; exit 1; }
    echo "$target: $(tail -n 1 "$build/$target.log")"
done
