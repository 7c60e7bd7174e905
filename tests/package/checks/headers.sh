# Each header compiles on its own, without warnings.
source "$(dirname "$0")/../common.sh"

cd "$source_copy/include"
flags=(-std=c++20 -fopenmp "${warnings[@]}" "${eigen_flags[@]}" -I.)

# xtensor and Eigen are compiled once, and given only to the headers that include them anyway.
for heavy in xtensor xtensoreigen eigen; do
    precompiled=$work/$heavy.hpp
    [[ $heavy != xtensor* ]] || echo '#include <flowsplit/core/detail/xtensor.hpp>' >>"$precompiled"
    [[ $heavy != *eigen ]] || echo '#include <Eigen/Core>' >>"$precompiled"
    g++-12 "${flags[@]}" -x c++-header "$precompiled" -o "$precompiled.gch"
done
/usr/bin/python3 "$here/header_chains.py" >"$work/chains"
[ "$(grep -o 'flowsplit/' "$work/chains" | wc -l)" = "$(find flowsplit -name '*.hpp' | wc -l)" ] || fail "a header is left out"
while read -r heavy headers; do
    given=()
    [ "$heavy" = plain ] || given=(-include "$work/$heavy.hpp")
    printf '#include <%s>\n' $headers | g++-12 "${flags[@]}" "${given[@]}" -fsyntax-only -x c++ - || fail "$headers"
done <"$work/chains"
