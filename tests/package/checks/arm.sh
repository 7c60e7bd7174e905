# The library's tests on 64-bit ARM, where the solvers take their portable vector path.
source "$(dirname "$0")/../common.sh"

cd "$source_copy"
cmake --preset arm64 -DFLOWSPLIT_WARNINGS_AS_ERRORS=ON -DCMAKE_CXX_FLAGS_RELEASE=-O1
cmake --build --preset arm64 --parallel 1
readelf -h build/arm64/bin/test_paper | grep AArch64 || fail "the tests were not built for ARM"
ctest --preset arm64 --no-tests=error
