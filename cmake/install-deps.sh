#!/usr/bin/env bash
# Installs whichever packages are missing for the named jobs, with apt on Debian and Ubuntu or else Homebrew.
# Like the other set-up scripts, it keeps to what bash 3.2 has, since that is the bash of macOS.
#
#     cmake/install-deps.sh [build] [test] [bench] [package] [ci]
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)

debian_packages() {
    case $1 in
    build) echo g++ cmake ninja-build pkg-config libxtensor-dev libeigen3-dev libcli11-dev nlohmann-json3-dev \
        libavformat-dev libavcodec-dev libavutil-dev libtiff-dev libpugixml-dev libhdf5-dev ;;
    test) echo doctest-dev ffmpeg python3-pytest python3-numpy python3-scipy python3-pil python3-tifffile \
        python3-opencv python3-h5py python3-pandas python3-meshio python3-dev python3-venv \
        ccache libopenmpi-dev openmpi-bin strace time ;;
    bench) echo libbenchmark-dev libopencv-dev python3-matplotlib python3-scipy python3-opencv ;;
    package) echo git python3-venv ffmpeg doctest-dev libxsimd-dev g++-12 clang-16 clang-19 \
        g++-aarch64-linux-gnu qemu-user g++-mingw-w64-x86-64-posix wine64 libc++-19-dev libc++abi-19-dev ;;
    ci) echo chromium libopencv-core-dev git python3-venv clang-19 clang-format-19 clang-tidy-22 \
        libclang-rt-19-dev libomp-19-dev ;;
    *) echo "$1 is no job; choose from build, test, bench, package and ci" >&2 && return 2 ;;
    esac
}

homebrew_packages() {
    case $1 in
    build) echo cmake ninja pkgconf xtensor eigen cli11 nlohmann-json ffmpeg libtiff pugixml hdf5 ;;
    test) echo doctest open-mpi python ccache ;;
    bench) echo google-benchmark opencv python ;;
    *) echo "the job $1 needs Debian; with Homebrew, choose from build, test and bench" >&2 && return 2 ;;
    esac
}

# Prints those of the packages for which the first argument, a command, fails.
missing_by() {
    local is_installed=$1 package
    shift
    for package in "$@"; do "$is_installed" "$package" || echo "$package"; done | sort -u
}

in_debian() { [[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null) == installed* ]]; }
in_homebrew() { brew list --formula --versions "$1" >/dev/null 2>&1; }

(($#)) || set -- build
packages=debian_packages
if ! command -v apt-get >/dev/null && command -v brew >/dev/null; then packages=homebrew_packages; fi
wanted=
for job in "$@"; do wanted="$wanted $($packages "$job")"; done

if [[ $packages == homebrew_packages ]]; then
    missing=$(missing_by in_homebrew $wanted)
    [[ -z $missing ]] || brew install $missing
    # Homebrew's Python takes packages only in an environment of their own. CMake looks for it here.
    if [[ "$*" != build ]]; then
        [[ -x $root/build/python/bin/pip ]] || "$(brew --prefix)/bin/python3" -m venv "$root/build/python"
        "$root/build/python/bin/pip" install --quiet pytest numpy scipy pillow tifffile h5py matplotlib \
            opencv-python-headless meshio
    fi
elif command -v apt-get >/dev/null; then
    missing=$(missing_by in_debian $wanted)
    [[ -n $missing ]] || exit 0
    echo Installing $missing
    as_root=(env DEBIAN_FRONTEND=noninteractive)
    ((EUID == 0)) || as_root=(sudo "${as_root[@]}")
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" apt-get install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=300 $missing >/dev/null
else
    echo "There is neither apt nor Homebrew, so nothing is installed. If the build fails, install your" >&2
    echo "system's equivalents of:$wanted" >&2
fi
