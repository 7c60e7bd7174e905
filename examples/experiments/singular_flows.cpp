// The paper's Examples 1 and 2: smooth clips in one dimension whose flow is not square integrable.
// The tables give the norms of the discrete flow u = −f_t / f_x and of its primitive û as the grid is
// refined.
#include <cstdio>

#include "experiments/support.hpp"
#include "flowsplit/operators/derivatives.hpp"
#include "flowsplit/operators/primitives.hpp"

namespace {

using namespace experiment;
using flowsplit::Derivatives, flowsplit::Units;

/// f(x, t) on the unit square.
Frames sampled(std::size_t frames, std::size_t width, const std::function<double(double, double)>& f) {
    const auto h = flowsplit::grid_spacing({frames, 1, width}, Units::unit_cube);
    return scene::film({frames, 1, width},
                       [&](double t, Point p) { return f(p.real() * h.x, std::min(t * h.t, 1.0)); });
}

/// Prints ‖u‖² and ‖û‖² over 0 < x < `right`.
void print_norms(const Frames& clip, double right) {
    const auto h = flowsplit::grid_spacing(clip.shape(), Units::unit_cube);
    const auto f = flowsplit::image_derivatives<double>(clip, Derivatives::midpoint, Units::unit_cube);
    Flow u({f.t.shape(0), 1, f.t.shape(2), 2}, 0.0);
    double square = 0;
    for (std::size_t t = 0; t < u.shape(0); ++t) {
        for (std::size_t x = 0; static_cast<double>(x) * h.x < right; ++x) {
            u(t, 0, x, 0) = -f.t(t, 0, x) / f.x(t, 0, x);
            square += h.cell_volume() * u(t, 0, x, 0) * u(t, 0, x, 0);
        }
    }
    std::printf(" %12.6g %12.6g", square, std::pow(flowsplit::h_minus_one_norm(u, h), 2));
}

/// With small weights, u1 + u2 must be the true flow away from its poles at x = ½ and t = 1.
double error_of_the_model(const Frames& clip) {
    const Split result = split(clip, paper_settings(1e-9, 1e-9));
    const Flow u1 = in_unit_cube(result.steady, clip), u2 = in_unit_cube(result.oscillating, clip);
    const auto h = flowsplit::grid_spacing(clip.shape(), Units::unit_cube);
    double worst = 0;
    for (std::size_t k = 0; k < clip.shape(0) / 2; ++k) {
        for (std::size_t i = 1; i < clip.shape(2) * 2 / 5; ++i) {
            const double t = static_cast<double>(k) * h.t, x = static_cast<double>(i) * h.x;
            const double truth = x * (1 - x) / ((1 - 2 * x) * (1 - t));
            worst = std::max(worst, std::abs((u1(k, 0, i, 0) + u2(k, 0, i, 0)) / truth - 1));
        }
    }
    return worst;
}

void example_1() {
    std::printf("Example 1\n%7s %12s %12s %12s\n", "samples", "|u|^2", "|U|^2", "model-error");
    for (const std::size_t samples : {32U, 64U, 128U, 256U}) {  // even, so that no sample is on the pole
        const Frames clip =
            sampled(samples, samples, [](double x, double t) { return x * (1 - x) * (1 - t); });
        std::printf("%7zu", samples);
        print_norms(clip, 0.5);
        std::printf(" %12.2g\n", error_of_the_model(clip));
    }
}

void example_2() {
    // C = ∫₀^¼ x²(1 − x)² / (1 − 2x)² dx, by the substitution s = 1 − 2x.
    const double c = 7.0 / 768;
    std::printf("Example 2\n%5s %7s %12s %12s %12s %12s\n", "beta", "frames", "|u|^2", "|U|^2", "exact|u|^2",
                "exact|U|^2");
    for (const double beta : {0.25, 0.5, 0.75}) {
        const auto f = [&](double x, double t) {
            return x * (1 - x) * std::exp(-std::pow(1 - t, beta) / beta);
        };
        for (const std::size_t frames : {65U, 513U, 4097U}) {
            std::printf("%5g %7zu", beta, frames);
            print_norms(sampled(frames, 131, f), 0.25);  // ¼ falls midway between two samples
            std::printf(" %12.6g %12.6g\n", beta > 0.5 ? c / (2 * beta - 1) : HUGE_VAL,
                        c / (beta * beta) * (1 / (2 * beta + 1) - 2 / (beta + 1) + 1));
        }
    }
}

}  // namespace

int main(int argc, char** argv) {
    return run(argc, argv, "", 0, 0, [](const Arguments&) {
        example_1();
        example_2();
    });
}
