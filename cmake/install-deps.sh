#!/usr/bin/env bash
# Installs whichever Debian packages are missing for the named jobs.
#
#     cmake/install-deps.sh [build] [test] [bench] [package] [ci]
set -euo pipefail

declare -A needs=(
    [build]="g++ cmake ninja-build pkg-config libxtensor-dev libeigen3-dev libcli11-dev nlohmann-json3-dev
             libavformat-dev libavcodec-dev libavutil-dev libtiff-dev"
    [test]="doctest-dev ffmpeg python3-pytest python3-numpy python3-scipy
            python3-pil python3-tifffile python3-opencv libopenmpi-dev openmpi-bin strace time"
    [bench]="libbenchmark-dev libopencv-dev python3-matplotlib python3-scipy python3-opencv"
    [package]="git python3-venv ffmpeg doctest-dev libxsimd-dev g++-12 clang-16 clang-19
               g++-aarch64-linux-gnu qemu-user"
    [ci]="chromium libopencv-core-dev git python3-venv clang-19 clang-format-19 clang-tidy-19 libclang-rt-19-dev libomp-19-dev"
)

wanted=()
for job in "${@:-build}"; do
    read -r -d '' -a packages <<<"${needs[$job]:?is no job; choose from ${!needs[*]}}" || true
    wanted+=("${packages[@]}")
done

if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu, so nothing is installed. If the build fails, install your" >&2
    echo "system's equivalents of: ${wanted[*]}" >&2
    exit 0
fi

missing=()
for package in "${wanted[@]}"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
done
((${#missing[@]})) || exit 0

echo "Installing ${missing[*]}"
as_root=(env DEBIAN_FRONTEND=noninteractive)
((EUID == 0)) || as_root=(sudo "${as_root[@]}")
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" apt-get install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=300 "${missing[@]}" >/dev/null
