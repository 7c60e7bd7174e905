#!/usr/bin/env bash
# Installs what is missing, builds the command and splits a clip.
#
#     examples/run.sh [INPUT] [flags of flowsplit decompose]
#
# Without INPUT it generates a clip.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
build=$root/build/release

bash "$root/cmake/install-deps.sh" build
[[ -e $build/build.ninja ]] || cmake -S "$root" -B "$build" -G Ninja -DFLOWSPLIT_BUILD_TESTS=OFF
cmake --build "$build" --parallel "$(getconf _NPROCESSORS_ONLN)" --target flowsplit_cli make_clip

mkdir -p "$root/build/results"
if (($# == 0)) || [[ $1 == --* ]]; then
    input=$root/build/results/demo.npy
    "$build/bin/make_clip" "$input"
else
    input=$1
    shift
fi
name=$(basename -- "$input")
name=${name%.*}
results=$root/build/results/${name:-clip}
"$build/bin/flowsplit" decompose "$input" -o "$results" "$@"

echo "The two parts are steady.npy and oscillating.npy in $results"
[[ ! -e $results/report.html ]] || echo "Open $results/report.html"
