#!/bin/bash
# Uses flowsplit in every way that it is shipped.
#
#     tests/package/run.sh [CHECK...]       all checks by default
#
# FLOWSPLIT_BUILD_DIR names a build with the command in it, for `install` and `pip` to reuse. JOBS checks run at once.
set -euo pipefail
cd "$(dirname "$0")"

checks=("$@")
[ $# -gt 0 ] || checks=(arm windows headers compilers versions install pip subproject conan vcpkg)
for check in "${checks[@]}"; do
    [ -f "checks/$check.sh" ] || { echo "no such check: $check; see tests/package/checks" >&2; exit 2; }
done

run_check() {
    if log=$(bash "checks/$1.sh" 2>&1); then
        echo "package check $1: passed in $SECONDS s"
    else
        printf '%s\npackage check %s: FAILED\n' "$log" "$1"
        return 1
    fi
}
export -f run_check
printf '%s\n' "${checks[@]}" | xargs -P "${JOBS:-$(nproc)}" -I{} bash -c 'run_check "$1"' _ {}
