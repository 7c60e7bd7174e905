// The paper's table of the residual ∫ (∇f·u + f_t)², for Weickert–Schnörr and for the decomposition.
// It is printed as a sum over the samples, without the cell volume, which gives the paper's order of size.
#include <cstdio>

#include "experiments/support.hpp"

namespace {

using namespace experiment;

void print_residuals(const Arguments& clips) {
    std::printf("%17s %13s %8s  %s\n", "Weickert-Schnoerr", "decomposition", "ratio", "clip");
    for (const std::string& name : clips) {
        const Frames clip = read_clip({.inputs = {name}});
        const double one_part =
            split(clip, paper_settings(100, 0.25, flowsplit::Variant::weickert_schnoerr)).residual;
        const double two_parts = split(clip, paper_settings(100, 0.25)).residual;
        const double cell = flowsplit::grid_spacing(clip.shape(), flowsplit::Units::unit_cube).cell_volume();
        std::printf("%17.6g %13.4g %8.4g  %s\n", one_part / cell, two_parts / cell, one_part / two_parts,
                    name.c_str());
    }
}

}  // namespace

int main(int argc, char** argv) { return run(argc, argv, "CLIP...", 1, 1000, print_residuals); }
