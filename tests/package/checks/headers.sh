# Each header compiles on its own, without warnings: all of them on g++, and the public ones on clang.
source "$(dirname "$0")/../common.sh"

cd "$source_copy/include"
flags=(-std=c++20 "${warnings[@]}" "${eigen_flags[@]}" -I.)

# xtensor and Eigen are compiled once, and given only to the headers that include them anyway.
declare -A reached
mapfile -t headers < <(find flowsplit -name '*.hpp')
for header in "${headers[@]}"; do
    includes=$(g++-12 -I. -nostdinc -MM -MG -x c++ "$header")
    reached[$header]=
    [[ $includes != *detail/xtensor.hpp* ]] || reached[$header]+=xtensor
    [[ $includes != *Eigen/* ]] || reached[$header]+=eigen
done

for compiler in g++-12 clang++-16; do
    if [ "$compiler" = g++-12 ]; then own=(-fopenmp); else own=(-fpch-instantiate-templates); fi
    for heavy in xtensor xtensoreigen eigen; do
        precompiled=$work/$compiler-$heavy.hpp
        [[ $heavy != xtensor* ]] || echo '#include <flowsplit/core/detail/xtensor.hpp>' >>"$precompiled"
        [[ $heavy != *eigen ]] || echo '#include <Eigen/Core>' >>"$precompiled"
        "$compiler" "${flags[@]}" "${own[@]}" -x c++-header "$precompiled" -o "$precompiled.gch"
    done
    for header in "${headers[@]}"; do
        [[ $compiler == clang* && $header == */detail/* ]] && continue
        given=()
        [ -z "${reached[$header]}" ] || given=(-include "$work/$compiler-${reached[$header]}.hpp")
        echo "#include <$header>" | "$compiler" "${flags[@]}" "${own[@]}" "${given[@]}" -fsyntax-only -x c++ - ||
            fail "$header with $compiler"
    done
done
