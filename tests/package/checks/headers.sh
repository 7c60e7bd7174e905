# Each header compiles on its own, without warnings: all of them on g++, and the public ones on clang.
source "$(dirname "$0")/../common.sh"

cd "$source_copy/include"
flags=(-std=c++20 "${warnings[@]}" "${eigen_flags[@]}" -I.)

# xtensor is compiled once, and given only to the headers that include it anyway.
declare -A reaches_xtensor
mapfile -t headers < <(find flowsplit -name '*.hpp')
for header in "${headers[@]}"; do
    includes=$(g++-12 -I. -nostdinc -MM -MG -x c++ "$header")
    reaches_xtensor[$header]=$(grep -c detail/xtensor.hpp <<<"$includes" || true)
done

for compiler in g++-12 clang++-16 clang++-19; do
    precompiled=$work/$compiler.hpp
    echo '#include <flowsplit/core/detail/xtensor.hpp>' >"$precompiled"
    if [ "$compiler" = g++-12 ]; then own=(-fopenmp); else own=(-fpch-instantiate-templates); fi
    "$compiler" "${flags[@]}" "${own[@]}" -x c++-header "$precompiled" -o "$precompiled.gch"
    for header in "${headers[@]}"; do
        [[ $compiler == clang* && $header == */detail/* ]] && continue
        given=()
        [ "${reaches_xtensor[$header]}" = 0 ] || given=(-include "$precompiled")
        echo "#include <$header>" | "$compiler" "${flags[@]}" "${own[@]}" "${given[@]}" -fsyntax-only -x c++ - ||
            fail "$header with $compiler"
    done
done
