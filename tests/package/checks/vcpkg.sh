# The overlay port's own steps, with stand-ins for the helpers of the vcpkg tool.
source "$(dirname "$0")/../common.sh"

package=$work/packages/flowsplit
cmake -DPORT=flowsplit -DCURRENT_PORT_DIR="$source_copy/cmake/ports/flowsplit" \
    -DCURRENT_BUILDTREES_DIR="$work/buildtrees" -DCURRENT_PACKAGES_DIR="$package" -P "$here/run_port.cmake"

# What vcpkg asks of a header-only package.
[ "$(cd "$package" && echo * share/*)" = "include share share/flowsplit share/pkgconfig" ] || fail "stray folders"
for file in copyright usage flowsplit-config.cmake flowsplit-config-version.cmake; do
    [ -s "$package/share/flowsplit/$file" ] || fail "share/flowsplit/$file is missing"
done
[ -z "$(find "$package" -type d -empty)" ] || fail "the package has empty folders"
! grep -rlF "$work" "$package" || fail "these files hold absolute paths"

version=$(PKG_CONFIG_PATH=$package/share/pkgconfig pkg-config --modversion flowsplit)
for manifest in vcpkg.json cmake/ports/flowsplit/vcpkg.json; do
    /usr/bin/python3 -m json.tool "$root/$manifest" | grep -F "\"version\": \"$version\"" ||
        fail "$manifest is not at version $version"
done

mv "$package" "$work/installed"
rm -rf "$source_copy"
run_cmake_consumer -DCMAKE_PREFIX_PATH="$work/installed"
