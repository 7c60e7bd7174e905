# Plain -I with no CMake and no other flag: two translation units on each compiler, without warnings.
source "$(dirname "$0")/../common.sh"

cd "$work/consumer"
for compiler in g++-12 clang++-16 clang++-19; do
    "$compiler" -std=c++20 "${warnings[@]}" "${eigen_flags[@]}" -I "$source_copy/include" -DEXPECT_OPENMP=0 \
        main.cpp second_unit.cpp -o consumer
    ./consumer
done

# Here only some calls are inlined, so packs pass between code that is compiled for AVX and code that is not.
g++-12 -std=c++20 -O1 -fsanitize=address "${eigen_flags[@]}" -I "$source_copy/include" partly_inlined.cpp -o consumer
./consumer
