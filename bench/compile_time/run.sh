#!/usr/bin/env bash
# The time to compile a call of decompose, over that of a file that uses only xtensor and Eigen.
#
#     bench/compile_time/run.sh [COMPILER...]
#
# Each figure is the least processor time of ROUNDS compilations (3 by default) at -O2.
set -euo pipefail
cd "$(dirname "$0")"
read -ra flags <<<"-std=c++20 -O2 -I../../include $(pkg-config --cflags eigen3) -c -o /dev/null"

seconds() {
    local TIMEFORMAT='%U %S'
    for _ in $(seq "${ROUNDS:-3}"); do
        { time "$@" "${flags[@]}" 2>&3; } 3>&2 2>&1 || return
    done | awk 'NR == 1 || $1 + $2 < least { least = $1 + $2 } END { print least }'
}

printf '%-12s %-9s %9s %9s %6s\n' compiler model baseline flowsplit ratio
for compiler in "${@:-g++}"; do
    baseline=$(seconds "$compiler" baseline.cpp)
    for model in ${MODELS:-Coherent Paper}; do
        user=$(seconds "$compiler" "-DMODEL=$model" user.cpp)
        awk -v compiler="$compiler" -v model="$model" -v a="$baseline" -v b="$user" \
            'BEGIN { printf "%-12s %-9s %7.1f s %7.1f s %6.2f\n", compiler, model, a, b, b / a }'
    done
done
