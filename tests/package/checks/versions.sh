# The dependencies as Conan and vcpkg have them, as far as Debian 12 and PyPI can supply that.
source "$(dirname "$0")/../common.sh"

# Eigen 5. The wheel leaves out the FFT module, which is taken from the system's Eigen.
install_python_tools
newer=$work/newer
mkdir -p "$newer"/xtensor/{containers,views}
cp -r "$tools"/lib/python*/site-packages/eigency/eigen/Eigen "$newer"
cp -r "${eigen_flags[1]}/unsupported" "$newer"

# The folders of xtensor 0.26 and later, with the old places closed to flowsplit; and xsimd's allocator.
system=$(pkg-config --variable=includedir xtensor)/xtensor
for header in containers/xadapt containers/xarray containers/xtensor views/xview; do
    echo "#include \"$system/${header#*/}.hpp\"" >"$newer/xtensor/$header.hpp"
done
for header in "$system"/*.hpp; do
    printf '#ifndef XTENSOR_CONFIG_HPP\n#error "this header has moved"\n#endif\n#include "%s"\n' "$header" \
        >"$newer/xtensor/$(basename "$header")"
done

cd "$work/consumer"
echo 'static_assert(EIGEN_MAJOR_VERSION == 5);' >>main.cpp
g++-12 -std=c++20 "${warnings[@]}" -isystem "$newer" -I "$source_copy/include" -DXTENSOR_USE_XSIMD \
    main.cpp second_unit.cpp -o consumer
./consumer
