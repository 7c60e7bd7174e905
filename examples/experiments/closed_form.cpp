// The paper's appendix: for f = p(x) q(t), ν(s) = s and weights that vanish with α = α2 / α1 fixed, the
// primitive of u1 is known in closed form. Here p / p′ = 2 + cos πx and log q = sin(πt) / 10.
#include <cstdio>
#include <utility>

#include "experiments/support.hpp"
#include "flowsplit/operators/primitives.hpp"

namespace {

using namespace experiment;
using flowsplit::Anchor, flowsplit::Derivatives;
using std::numbers::pi, std::numbers::sqrt3;

constexpr double alpha = 100, q1 = 0.1;

double grey(double x, double t) {
    const double log_p = 2 / (pi * sqrt3) * std::atan2(std::sin(pi * x / 2), sqrt3 * std::cos(pi * x / 2));
    return std::exp(log_p + q1 * std::sin(pi * t)) / 2;
}

/// Σ −α p_m q_n / (α + π⁴(m² + n²)n²) cos(mπx) sin(nπt), which has the terms n = 1 and m = 0, 1.
double exact_primitive(double x, double t) {
    const auto coefficient = [](double m, double p) {
        return -alpha * p * q1 / (alpha + std::pow(pi, 4) * (m * m + 1));
    };
    return (coefficient(0, 2) + coefficient(1, 1) * std::cos(pi * x)) * std::sin(pi * t);
}

/// The relative L² error of the primitive of u1.
double error_at(std::size_t samples, Anchor anchor, Derivatives derivatives) {
    const double h = 1 / static_cast<double>(samples - 1);
    const Frames clip =
        scene::film({samples, 1, samples}, [&](double t, Point p) { return grey(p.real() * h, t * h); });
    Paper options = paper_settings(1e-8, alpha * 1e-8);
    options.epsilon = 1;
    options.stencil = flowsplit::Stencil::compact;
    options.anchor = anchor;
    options.derivatives = derivatives;
    options.tolerance = 1e-8;
    const Flow w = flowsplit::first_primitive(in_unit_cube(split(clip, options).steady, clip), {.t = h});
    double error = 0, size = 0;
    for (std::size_t k = 0; k < samples; ++k) {
        for (std::size_t i = 0; i < samples; ++i) {
            // A central field sits on its frame, which is midway between two values of the primitive.
            const std::size_t next = derivatives == Derivatives::central ? k + 1 : k;
            const double truth = exact_primitive(static_cast<double>(i) * h, static_cast<double>(k) * h);
            error += std::pow((w(k, 0, i, 0) + w(next, 0, i, 0)) / 2 - truth, 2);
            size += truth * truth;
        }
    }
    return std::sqrt(error / size);
}

void print_table(const Arguments&) {
    std::printf("%7s %9s %6s %9s %6s %9s\n", "samples", "central", "order", "midpoint", "order", "start");
    double central = NAN, midpoint = NAN;
    for (const std::size_t samples : {17U, 33U, 65U, 129U}) {
        std::printf("%7zu", samples);
        const auto refine = [&](double& error, Derivatives derivatives) {
            const double coarser = std::exchange(error, error_at(samples, Anchor::closed, derivatives));
            std::printf(" %9.3g %6.2f", error, std::log2(coarser / error));
        };
        refine(central, Derivatives::central);
        refine(midpoint, Derivatives::midpoint);
        std::printf(" %9.3g\n", error_at(samples, Anchor::start, Derivatives::central));
    }
}

}  // namespace

int main(int argc, char** argv) { return run(argc, argv, "", 0, 0, print_table); }
