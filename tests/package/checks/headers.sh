# Each header compiles on its own, without warnings.
source "$(dirname "$0")/../common.sh"

cd "$source_copy/include"
flags=(-std=c++20 -fopenmp "${warnings[@]}" "${eigen_flags[@]}" -I.)

# xtensor and Eigen are compiled once, and given only to the headers that include them anyway.
declare -A reached
mapfile -t headers < <(find flowsplit -name '*.hpp')
for header in "${headers[@]}"; do
    includes=$(g++-12 -I. -nostdinc -MM -MG -x c++ "$header")
    reached[$header]=
    [[ $includes != *detail/xtensor.hpp* ]] || reached[$header]+=xtensor
    [[ $includes != *Eigen/* ]] || reached[$header]+=eigen
done

for heavy in xtensor xtensoreigen eigen; do
    precompiled=$work/$heavy.hpp
    [[ $heavy != xtensor* ]] || echo '#include <flowsplit/core/detail/xtensor.hpp>' >>"$precompiled"
    [[ $heavy != *eigen ]] || echo '#include <Eigen/Core>' >>"$precompiled"
    g++-12 "${flags[@]}" -x c++-header "$precompiled" -o "$precompiled.gch"
done
for header in "${headers[@]}"; do
    given=()
    [ -z "${reached[$header]}" ] || given=(-include "$work/${reached[$header]}.hpp")
    echo "#include <$header>" | g++-12 "${flags[@]}" "${given[@]}" -fsyntax-only -x c++ - || fail "$header"
done
