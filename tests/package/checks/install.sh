# cmake --install and CPack; then find_package, pkg-config and the command, from a prefix that has moved.
source "$(dirname "$0")/../common.sh"

build=${FLOWSPLIT_BUILD_DIR:-$work/build}
if [ -z "${FLOWSPLIT_BUILD_DIR:-}" ]; then
    cmake -S "$source_copy" -B "$build" -DFLOWSPLIT_BUILD_TESTS=OFF -DFLOWSPLIT_BUILD_EXAMPLES=OFF
    cmake --build "$build"
fi
cmake --install "$build" --prefix "$work/first"
cpack --config "$build/CPackConfig.cmake" -B "$work/archive"
prefix=$work/moved
mv "$work/first" "$prefix"

mkdir "$work/unpacked"
tar -xzf "$work"/archive/flowsplit-*.tar.gz -C "$work/unpacked" --strip-components=1
diff -r "$prefix" "$work/unpacked" || fail "the CPack archive is not the installed tree"
! grep -rIlF -e "$work" -e "$root" -e "$build" "$prefix" || fail "these files name the place of the build"
! readelf -d "$prefix/bin/flowsplit" | grep -F -e "$root" -e "$build" || fail "the command looks into the build"
rm -rf "$source_copy" "$work/build"

run_cmake_consumer -DCMAKE_PREFIX_PATH="$prefix"
sed -i 's/flowsplit 0.1/flowsplit 99/' "$work/consumer/CMakeLists.txt"
! cmake "$work/consumer-build" || fail "the version file accepts version 99"

read -ra flags <<<"$(PKG_CONFIG_PATH=$prefix/share/pkgconfig pkg-config --cflags --libs flowsplit)"
g++ -std=c++20 "$work/consumer/main.cpp" "${flags[@]}" -o "$work/by-pkg-config"
"$work/by-pkg-config"

cd "$work"
ffmpeg -v error -f lavfi -i testsrc=size=64x48:duration=0.4 -pix_fmt yuv420p clip.y4m
"$prefix/bin/flowsplit" decompose clip.y4m -o result
grep -q '<canvas' result/report.html || fail "the installed command wrote no page"
