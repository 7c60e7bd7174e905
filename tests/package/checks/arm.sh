# The library's tests on 64-bit ARM, where the solvers take their portable vector path.
source "$(dirname "$0")/../common.sh"

cd "$source_copy"
# The long scenes and searches take minutes under emulation. windows.sh runs them on the same portable packs.
rm tests/paper/{dense,fixed_point}_test.cpp tests/track/{motion,recordings,trouble}_test.cpp \
    tests/coherent/trust_test.cpp tests/analysis/{mode_kinds,modes,sample,stabilize}.cpp tests/stream/stream_test.cpp
cmake --preset arm64 -DFLOWSPLIT_WARNINGS_AS_ERRORS=ON -DFLOWSPLIT_JOIN_TESTS=ON -DCMAKE_CXX_FLAGS_RELEASE=-O1
cmake --build --preset arm64 --parallel 1
readelf -h build/arm64/bin/test_library | grep AArch64 || fail "the tests were not built for ARM"
qemu-aarch64 -cpu cortex-a72 -L /usr/aarch64-linux-gnu build/arm64/bin/test_library
