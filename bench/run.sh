#!/usr/bin/env bash
# Measures speed and memory beside OpenCV in one run, and prints the ratios. Leave the machine idle.
#
#     bench/run.sh [flags of Google Benchmark]      for example --benchmark_filter='paper|dis_medium'
#     bench/run.sh --accuracy                       also scores accuracy, and redraws the plots in docs/images
#
# FLOWSPLIT_SHARED_DIR names the folder of real clips. Without it, only generated clips are measured.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
build=${FLOWSPLIT_BUILD_DIR:-$root/build/bench}
export FLOWSPLIT_SHARED_DIR=${FLOWSPLIT_SHARED_DIR:-$root/../shared}
python=$(command -v /usr/bin/python3 || echo python3)

targets=(flowsplit_bench flowsplit_cores)
if [[ ${1:-} == --accuracy ]]; then
    shift
    targets+=(flowsplit_cli)
fi

bash "$root/cmake/install-deps.sh" build bench
cmake -S "$root" -B "$build" -G Ninja -DFLOWSPLIT_BUILD_BENCH=ON -DFLOWSPLIT_BUILD_TESTS=OFF
cmake --build "$build" --target "${targets[@]}"
"$python" -m venv "$build/newest"
"$build/newest/bin/pip" install --quiet --upgrade 'opencv-contrib-python-headless<5'
export FLOWSPLIT_BENCH_CLIPS=$build/clips
mkdir -p "$FLOWSPLIT_BENCH_CLIPS"
"$build/bin/flowsplit_bench" --benchmark_out="$build/timings.json" "$@"
"$build/newest/bin/python" -B "$root/bench/newest_peers.py" "$build/timings.json" "$FLOWSPLIT_BENCH_CLIPS"
"$python" -B "$root/bench/timings.py" "$build/timings.json"
(($#)) || "$build/bin/flowsplit_cores"
if ((${#targets[@]} > 2)); then
    "$python" -B "$root/bench/accuracy.py" "$build/bin/flowsplit" "$build/timings.json" "$FLOWSPLIT_SHARED_DIR" \
        "$root/docs/images"
    "$python" -B "$root/bench/track_accuracy.py" "$build/bin/flowsplit" "$FLOWSPLIT_SHARED_DIR"
    "$python" -B "$root/bench/figures.py" "$build/bin/flowsplit" "$root/docs/images"
fi
