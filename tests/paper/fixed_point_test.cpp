#include "flowsplit/paper/fixed_point.hpp"

#include "flowsplit/paper/decompose.hpp"
#include "flowsplit/paper/energy.hpp"
#include "paper/models.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"

namespace flowsplit::test {

using PaperSolver = Solver<double, Charbonnier, FixedPoint>;

TEST_CASE("the fixed-point scheme takes the steps that the paper prints") {
    const auto clip = moving_pattern({4, 5, 6});
    const Paper model{.alpha2 = 1e-3,
                      .derivatives = Derivatives::central,
                      .stencil = Stencil::central,
                      .tolerance = 0,
                      .max_iterations = 5};
    constexpr double step = 0.05;
    const auto f = image_derivatives<double>(clip, model.derivatives);
    const Problem<double> problem(clip, model, Charbonnier(model.lambda, model.epsilon));
    Flow<double> u1({4, 5, 6, 2}, 0.0);
    Flow<double> u2 = u1;
    for (int k = 0; k < 5; ++k) {
        Flow<double> diffusion;
        detail::smoothness_term(problem, u1, diffusion);
        const Flow<double> W = second_primitive(u2);
        for (std::size_t i = 0; i < clip.size(); ++i) {
            double* const a = u1.data() + 2 * i;
            double* const b = u2.data() + 2 * i;
            const std::array g{f.x.data()[i], f.y.data()[i]};
            const auto change = [&](std::size_t j, const Flow<double>& pull, double alpha) {
                const double r = g[0] * (a[0] + b[0]) + g[1] * (a[1] + b[1]) + f.t.data()[i];
                return step * (pull.data()[2 * i + j] - g[j] * r / alpha) / (1 + step * g[j] * g[j] / alpha);
            };
            for (std::size_t j = 0; j < 2; ++j) a[j] += change(j, diffusion, model.alpha1);
            for (std::size_t j = 0; j < 2; ++j) b[j] += change(j, W, model.alpha2);
        }
    }
    const auto flow = PaperSolver(model, {.step = step}).solve(clip);
    CHECK(flow.status == Status::iteration_limit);
    CHECK(distance(flow.steady, u1) < 1e-13);
    CHECK(distance(flow.oscillating, u2) < 1e-13);
}

TEST_CASE("with its default step it descends to the minimum of every model") {
    const auto clip = moving_pattern({3, 3, 4});
    for (Paper model : all_models()) {
        INFO(describe(model));
        model.alpha1 *= 10;
        model.alpha2 *= 10;
        const double minimum = decompose<double>(clip, model).energy;
        model.tolerance = 1e-6;
        double last = HUGE_VAL;
        const auto flow = PaperSolver(model).solve(
            clip, [&](const Progress& now) { return std::exchange(last, now.energy) >= now.energy; });
        CHECK(flow.status == Status::converged);
        CHECK(energy(clip, flow.steady, flow.oscillating, model).total() == near(minimum, 1e-6));
    }
}

TEST_CASE("its own estimate of the gap holds at loose tolerances too") {
    const auto clip = moving_pattern({3, 3, 4});
    const std::vector<Paper> models = all_models();
    for (std::size_t i = 0; i < models.size(); i += 5) {
        Paper model = models[i];
        INFO(describe(model));
        const double minimum = decompose<double>(clip, model).energy;
        model.tolerance = 1e-2;
        const auto flow = PaperSolver(model).solve(clip);
        CHECK(flow.status == Status::converged);
        CHECK(flow.gap.value_or(1) <= 1e-2);
        CHECK(flow.energy <= 1.01 * minimum);
    }
}

TEST_CASE("a step past the bound is reported as diverged") {
    const auto clip = moving_pattern({5, 12, 12});
    Paper model{
        .alpha1 = 100, .alpha2 = 0.25, .lambda = 0.1, .units = Units::unit_cube, .max_iterations = 300};
    CHECK(PaperSolver(model, {.step = 0.01}).solve(clip).status == Status::diverged);
    model.tolerance = 0;
    const auto flow = PaperSolver(model, {.step = 0.01}).solve(clip);
    CHECK(flow.status == Status::diverged);
    CHECK(flow.iterations == 300);
    CHECK(refuses([&] { return PaperSolver(model, {.step = -1}).solve(clip); }, "step must be"));
}

TEST_CASE("the paper's stopping rule fires early, and is not called convergence") {
    const auto clip = moving_pattern({9, 10, 10});
    const auto flow = PaperSolver(Paper{}, {.step = 1e-7, .stop_on_small_change = true}).solve(clip);
    CHECK(flow.status == Status::small_change);
    CHECK(flow.iterations >= 20);  // from zero the relative change is about 1/k
    CHECK(flow.iterations <= 22);
    CHECK(flow.energy > 2 * decompose<double>(clip, Paper{}).energy);
}

TEST_CASE("the minimiser is a fixed point") {
    const auto clip = moving_pattern({5, 6, 7});
    const auto best = decompose<double>(clip, Paper{.tolerance = 1e-14});
    const auto moved = PaperSolver(Paper{.tolerance = 0, .max_iterations = 10}).solve(clip, best);
    CHECK(distance(moved.steady, best.steady) < 1e-7);
    CHECK(distance(moved.oscillating, best.oscillating) < 1e-7);
}

}  // namespace flowsplit::test
