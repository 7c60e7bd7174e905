# Sourced by each check. It gives a copy of the project and of the consumer, both outside the checkout.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
here=$root/tests/package
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

source_copy=$work/flowsplit
mkdir "$source_copy"
cp -r "$root"/{CMakeLists.txt,CMakePresets.json,LICENSE,README.md,conanfile.py,pyproject.toml,bench,cmake,examples,include,tests} "$source_copy"
cp -r "$here/consumer" "$work/consumer"

export CMAKE_GENERATOR=Ninja GLIBC_TUNABLES=glibc.malloc.hugetlb=1  # huge pages, for the compilers
warnings=(-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror)
read -ra eigen_flags <<<"$(pkg-config --cflags eigen3 | sed 's/-I/-isystem /g')"

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

commit_source_copy() {
    git -C "$source_copy" init --quiet --initial-branch=main
    git -C "$source_copy" add .
    git -C "$source_copy" -c user.name=test -c user.email=test@example.invalid commit --quiet -m Snapshot
}

# Configures, builds and runs the consumer, with these arguments for CMake.
run_cmake_consumer() {
    rm -rf "$work/consumer-build"
    cmake -S "$work/consumer" -B "$work/consumer-build" -DCMAKE_EXPORT_COMPILE_COMMANDS=ON \
        -DCMAKE_CXX_FLAGS=-DEXPECT_OPENMP=1 "$@"
    cmake --build "$work/consumer-build"
    "$work/consumer-build/consumer"
}

# Sets `tools` to a Python environment with the packages of requirements.txt.
install_python_tools() {
    tools=${FLOWSPLIT_PACKAGE_TOOLS:-$root/build/package-tools}
    (
        flock 9
        [ -x "$tools/bin/pip" ] || /usr/bin/python3 -m venv "$tools"
        "$tools/bin/pip" install --quiet --disable-pip-version-check --requirement "$here/requirements.txt"
    ) 9<"$here/requirements.txt"
}
