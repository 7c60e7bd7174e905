# The library's tests after <windows.h>, cross-compiled with MinGW and run under Wine.
source "$(dirname "$0")/../common.sh"

# Without the overrides, Wine offers to download .NET and a browser.
export WINEPREFIX=$work/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe='
trap '/usr/lib/wine/wineserver --kill || true; /usr/lib/wine/wineserver --wait; rm -rf "$work"' EXIT

cd "$source_copy"
cmake --preset windows -DFLOWSPLIT_WARNINGS_AS_ERRORS=ON -DFLOWSPLIT_JOIN_TESTS=ON -DCMAKE_CXX_FLAGS_RELEASE=-O1
cmake --build --preset windows --parallel 1
ctest --preset windows --no-tests=error
