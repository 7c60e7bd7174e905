#include "flowsplit/paper/decompose.hpp"
#include "flowsplit/paper/energy.hpp"
#include "paper/models.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"

namespace flowsplit::test {
namespace {

/// The result reports its own energy, and the optimality system holds there.
template <Diffusivity Nu>
void check_minimiser(const Volume<double>& clip, const Paper& model, const Nu& nu) {
    INFO(describe(model), ", clip ", detail::shape_text(clip.shape()));
    const auto flow = Solver<double, Nu>(model, nu).solve(clip);
    const Energy e = energy(clip, flow.steady, flow.oscillating, model, nu);
    const Flow<double> zero(flow.steady.shape(), 0.0);
    const double at_zero = energy(clip, zero, zero, model, nu).total();
    CHECK(flow.status == Status::converged);
    CHECK(std::abs(flow.energy - e.total()) <= 1e-11 * at_zero);
    CHECK(std::abs(flow.residual - e.residual) <= 1e-11 * at_zero);
    const Optimality first = optimality(clip, zero, zero, model, nu);
    const Optimality last = optimality(clip, flow.steady, flow.oscillating, model, nu);
    const double scale = std::max(largest(first.steady), largest(first.oscillating));
    CHECK(largest(last.steady) <= 2e-5 * scale + 1e-15);
    CHECK(largest(last.oscillating) <= 1e-9 * scale + 1e-15);
}

/// Not convex, and written for scalars only.
struct PeronaMalik {
    double contrast2 = 0.01;
    [[nodiscard]] double value(double s) const { return 1 + contrast2 * std::log1p(s / contrast2); }
    [[nodiscard]] double derivative(double s) const { return 1 / (1 + s / contrast2); }
};

}  // namespace

TEST_CASE("multigrid solves the optimality system of every model") {
    const auto clip = moving_pattern({6, 9, 11});
    for (const Paper& model : all_models())
        check_minimiser(clip, model, Charbonnier(model.lambda, model.epsilon));
}

TEST_CASE("multigrid solves clips of any shape") {
    const std::vector<Paper> models = all_models();
    std::mt19937 engine(7);
    for (const Shape& shape : {Shape{2, 1, 1},
                               {5, 1, 1},
                               {2, 7, 5},
                               {3, 1, 23},
                               {4, 19, 1},
                               {2, 2, 2},
                               {3, 3, 37},
                               {3, 41, 3},
                               {2, 17, 33}}) {
        for (int draw = 0; draw < 6; ++draw) {
            const Paper& model = models[engine() % models.size()];
            check_minimiser(moving_pattern(shape), model, Charbonnier(model.lambda, model.epsilon));
        }
    }
}

TEST_CASE("the slopes that are known before a cycle ends are those of the energy") {
    for (const Paper& model : all_models()) {
        INFO(describe(model));
        const Problem<double> problem(moving_pattern({5, 9, 21}), model,
                                      Charbonnier(model.lambda, model.epsilon));
        const detail::ReducedEnergy<double, Charbonnier, detail::SolverTarget> objective(problem);
        objective.evaluate_at_zero();
        for (const double beta : {0.0, 0.7}) {
            constexpr double h = 1e-5;
            const detail::Slopes slopes = objective.find_gradient();
            objective.turn(beta, -h);
            const double behind = objective.evaluate();
            objective.move(0, 1, 2 * h);
            CHECK((behind - objective.evaluate()) / (4 * h) ==
                  near(slopes.next_z + beta * slopes.last_p, 1e-5));
            objective.move(0, 1, 0.3);
            objective.evaluate();
        }
    }
}

TEST_CASE("multigrid converges where the central stencil leaves samples with no links at all") {
    std::mt19937 engine(11);
    for (unsigned seed = 0; seed < 60; ++seed) {
        const auto clip =
            random_tensor<Volume<double>>({2 + engine() % 2, 2 + engine() % 5, 2 + engine() % 3}, seed, 0, 1);
        const Paper model{.alpha1 = 1e-4,
                          .alpha2 = 1e-2,
                          .derivatives = Derivatives::central,
                          .stencil = Stencil::central,
                          .anchor = static_cast<Anchor>(seed % 3),
                          .tolerance = 1e-10};
        CHECK(decompose<double>(clip, model).status == Status::converged);
    }
}

TEST_CASE("multigrid serves a diffusivity of the user's own") {
    check_minimiser(moving_pattern({5, 8, 9}), Paper{.tolerance = 1e-12}, PeronaMalik{});
}

TEST_CASE("the flow follows flips and transposes of the clip") {
    const Shape shape{5, 7, 10};
    const auto clip = moving_pattern(shape);
    const Paper model{.anchor = Anchor::centered, .tolerance = 1e-14};
    const auto flow = decompose<double>(clip, model);
    const auto flipped = decompose<double>(ClipView(&clip(0, 0, 9), shape, {70, 10, -1}), model);
    const auto turned = decompose<double>(ClipView(clip.data(), {5, 10, 7}, {70, 1, 10}), model);
    const auto reversed = decompose<double>(ClipView(&clip(4, 0, 0), shape, {-70, 10, 1}), model);
    double worst = 0;
    for (const auto part : {&Decomposition<double>::steady, &Decomposition<double>::oscillating}) {
        for (std::size_t i = 0; i < flow.steady.size(); ++i) {
            const std::size_t j = i % 2, x = i / 2 % 10, y = i / 20 % 7, t = i / 140;
            const double u = (flow.*part)(t, y, x, j);
            worst = std::max({worst, std::abs((flipped.*part)(t, y, 9 - x, j) - (j == 0 ? -u : u)),
                              std::abs((turned.*part)(t, x, y, 1 - j) - u),
                              std::abs((reversed.*part)(3 - t, y, x, j) + u)});
        }
    }
    CHECK(worst < 1e-6);
}

TEST_CASE("the default tolerance holds in float, in a number of cycles that does not grow with the frame") {
    for (const Shape& shape : {Shape{9, 20, 24}, {9, 75, 90}}) {
        const auto clip = moving_pattern(shape);
        const auto flow = decompose(clip, Paper{});
        CHECK(flow.status == Status::converged);
        CHECK(flow.iterations <= 8);
        CHECK(energy(clip, flow.steady, flow.oscillating).total() ==
              near(decompose<double>(clip, Paper{.tolerance = 1e-6}).energy, 1e-3));
    }
}

TEST_CASE("results have the same bits on any number of threads") {
    const auto clip = moving_pattern({12, 43, 50});
    for (const Stencil stencil : {Stencil::compact, Stencil::central}) {
        const auto alone = decompose(clip, Paper{.stencil = stencil, .max_iterations = 3, .threads = 1});
        for (const int threads : {2, 5}) {
            const auto shared =
                decompose(clip, Paper{.stencil = stencil, .max_iterations = 3, .threads = threads});
            CHECK(same_bits(shared.steady, alone.steady));
            CHECK(same_bits(shared.oscillating, alone.oscillating));
            CHECK(shared.energy == alone.energy);
        }
    }
}

TEST_CASE("the scalar and portable paths find the same minimum") {
    const auto clip = moving_pattern({5, 9, 21});
    const Problem<double> problem(clip, Paper{}, Charbonnier(0.02, 1e-3));
    const auto on = [&]<class Target>() {
        return detail::multigrid<Target, double>(problem, nullptr, {}, {1e-12, 500}).energy;
    };
    const double expected = decompose<double>(clip, Paper{.tolerance = 1e-12}).energy;
    CHECK(on.operator()<detail::ScalarTarget>() == near(expected, 1e-11));
    CHECK(on.operator()<detail::PortableTarget>() == near(expected, 1e-11));
}

}  // namespace flowsplit::test
