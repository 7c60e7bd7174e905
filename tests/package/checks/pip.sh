# pip install from a git address, into a bare environment with the newest NumPy, without FFmpeg, libtiff or HDF5.
source "$(dirname "$0")/../common.sh"

commit_source_copy
/usr/bin/python3 -m venv "$work/environment"
settings=(cmake.define.FLOWSPLIT_USE_{FFMPEG,TIFF,HDF5}=OFF cmake.define.FLOWSPLIT_WARNINGS_AS_ERRORS=ON)
[ -z "${FLOWSPLIT_BUILD_DIR:-}" ] ||
    settings+=(build-dir=build/wheel "cmake.define.FLOWSPLIT_CCACHE_DIR=$FLOWSPLIT_BUILD_DIR/ccache"
        "cmake.define.CMAKE_CXX_COMPILER=$(sed -n 's/^CMAKE_CXX_COMPILER:[A-Z]*=//p' "$FLOWSPLIT_BUILD_DIR/CMakeCache.txt")")
"$work/environment/bin/pip" install --disable-pip-version-check "${settings[@]/#/--config-settings=}" "git+file://$source_copy"
rm -rf "$source_copy"

cd "$work"
PATH=$work/environment/bin:$PATH
PYTHONPATH=$root/tests/python python -B "$here/without_formats.py"
flowsplit track beam.npy -o paths
flowsplit analyze paths | grep "Mode 0: period 8 frames"
