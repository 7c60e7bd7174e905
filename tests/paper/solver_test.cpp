#include <cstdint>
#include <numbers>

#include "flowsplit/paper/decompose.hpp"
#include "flowsplit/paper/energy.hpp"
#include "flowsplit/paper/fixed_point.hpp"
#include "paper/models.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"

namespace flowsplit::test {

TEST_CASE("blank clips and identical frames give exactly zero flow") {
    const auto still = tabulate({4, 5, 9}, [](double, double y, double x) { return std::sin(x * y) / 3; });
    for (const Paper& model : all_models()) {
        for (const Volume<double>& clip :
             {still, Volume<double>({4, 5, 9}, 0.0), Volume<double>({2, 1, 1}, 0.7)}) {
            for (const auto& flow : {decompose<double>(clip, model),
                                     Solver<double, Charbonnier, FixedPoint>(model).solve(clip)}) {
                CHECK(flow.status == Status::converged);
                CHECK(largest(flow.steady) + largest(flow.oscillating) + flow.energy == 0);
            }
        }
    }
}

TEST_CASE("a workspace keeps the memory of the last size, and changes no bit") {
    const Solver solver;
    Workspace workspace;
    std::vector<std::size_t> held;
    for (const std::size_t width : {30U, 30U, 9U}) {
        const auto clip =
            random_tensor<Volume<double>>({4, 8, width}, 1 + static_cast<unsigned>(held.size()), 0, 1);
        const auto expected = solver.solve(clip);
        CHECK(same_bits(solver.solve(clip, workspace).steady, expected.steady));
        held.push_back(workspace.bytes());
        CHECK(same_bits(solver.solve(clip, expected, workspace).oscillating,
                        solver.solve(clip, expected).oscillating));
    }
    CHECK((held[0] == held[1] && held[1] > held[2] && held[2] > 0));
    workspace.clear();
    CHECK(workspace.bytes() == 0);
}

TEST_CASE("a workspace lends nothing to an observer") {
    const auto clip = random_tensor<Volume<double>>({4, 8, 9}, 1, 0, 1);
    Workspace alone, observed;
    CHECK(Solver().solve(clip, alone).iterations > 0);
    const auto solve_another = [](const Progress&) {
        return decompose(random_tensor<Volume<double>>({3, 5, 40}, 2, 0, 1), Paper{}).iterations > 0;
    };
    CHECK(Solver().solve(clip, observed, solve_another).status == Status::converged);
    CHECK(observed.bytes() == alone.bytes());
}

TEST_CASE("a blank clip that changes in brightness has no motion") {
    const auto flow = decompose(tabulate({4, 5, 9}, [](double t, double, double) { return t / 8; }), Paper{});
    CHECK(flow.status == Status::converged);
    CHECK(largest(flow.steady) + largest(flow.oscillating) == 0);
}

TEST_CASE("known motion is found, in pixels per frame under either units") {
    const auto clip = tabulate({9, 40, 56}, [](double t, double y, double x) {
        return 0.5 + 0.2 * std::sin(0.4 * (x - 0.3 * t)) + 0.2 * std::sin(0.5 * (y + 0.2 * t));
    });
    for (const Paper& model : {Paper{.alpha2 = 1e-2}, Paper{.alpha2 = 100, .units = Units::unit_cube}}) {
        const auto flow = decompose(clip, model);
        CHECK(flow.steady(4, 20, 28, 0) == near(0.3, 0.02));
        CHECK(flow.steady(4, 20, 28, 1) == near(-0.2, 0.02));
    }
}

TEST_CASE("at the cutoff period the two parts share a motion equally") {
    const auto share = [](double period, Paper model) {
        // With a ramp the constraint is exact and stiff, which leaves the split to the two penalties.
        const auto clip = tabulate({201, 1, 3}, [&](double t, double, double x) {
            return 10 * (x - 1e-3 * std::sin(2 * std::numbers::pi * t / period));
        });
        model.tolerance = 1e-9;
        model.derivatives = Derivatives::central;
        const auto flow = decompose<double>(clip, model);
        CHECK(flow.cutoff == model.cutoff);
        const double steady = flow.steady(100, 0, 1, 0);
        return steady / (steady + flow.oscillating(100, 0, 1, 0));
    };
    CHECK(share(10, {.cutoff = 10}) == near(0.5, 0.01));
    CHECK(share(10, {.cutoff = 10, .alpha1 = 1e-6, .lambda = 1e3, .units = Units::unit_cube}) ==
          near(0.5, 0.01));
    CHECK(share(20, {}) == near(0.5, 0.05));
    CHECK(share(5, {.cutoff = 10}) < 0.08);
    CHECK(share(20, {.cutoff = 10}) > 0.92);
}

TEST_CASE("one solver serves clips of different sizes and sample types") {
    const Solver<float> solver;
    const auto small = moving_pattern({3, 5, 6});
    const auto first = solver.solve(small);
    const auto bytes = random_tensor<xt::xtensor<std::uint8_t, 3>>({4, 9, 20}, 1, 0, 255);
    CHECK(solver.solve(bytes).steady.shape() == std::array<std::size_t, 4>{3, 9, 20, 2});
    CHECK(same_bits(solver.solve(small).steady, first.steady));
}

TEST_CASE("a warm start begins where the last solve ended") {
    const auto clip = moving_pattern({6, 12, 14});
    for (const Units units : {Units::pixel, Units::unit_cube}) {
        const auto best = decompose<double>(clip, Paper{.units = units, .tolerance = 1e-10});
        const Solver<double> solver(Paper{.units = units, .max_iterations = 1});
        CHECK(solver.solve(clip, best).energy == near(best.energy, 1e-9));
        CHECK(solver.solve(clip).energy != near(best.energy, 1e-6));
    }
}

TEST_CASE("the status says why the solver stopped") {
    const auto clip = moving_pattern({6, 12, 14});
    std::vector<Progress> seen;
    const auto cancelled = decompose(clip, Paper{.tolerance = 1e-6}, [&](const Progress& now) {
        seen.push_back(now);
        return now.iteration < 2;
    });
    CHECK(cancelled.status == Status::cancelled);
    CHECK(cancelled.iterations == 2);
    CHECK(cancelled.energy == seen.back().energy);
    CHECK(seen[1].energy < seen[0].energy);
    CHECK(decompose(clip, Paper{.max_iterations = 1}).status == Status::iteration_limit);
    CHECK(decompose(clip, Paper{.tolerance = 0, .max_iterations = 60}).iterations == 60);
    CHECK(decompose(clip, Paper{.tolerance = 1e-15}).status == Status::stalled);
    CHECK(decompose(Volume<float>(1e30 * clip), Paper{}).status == Status::diverged);
}

TEST_CASE("float says converged only near the minimum, at any cutoff") {
    const Volume<float> clip = xt::cast<float>(moving_pattern({7, 12, 14}));
    for (const double cutoff : {20.0, 100.0, 1e3, 1e4, 1e6}) {
        INFO("cutoff ", cutoff);
        const double minimum = decompose<double>(clip, Paper{.cutoff = cutoff, .tolerance = 1e-6}).energy;
        const auto flow = decompose(clip, Paper{.cutoff = cutoff});
        if (cutoff > 100 && flow.status == Status::stalled) continue;
        CHECK(flow.status == Status::converged);
        CHECK(flow.gap.value_or(1) <= 1e-3);
        CHECK(energy(clip, flow.steady, flow.oscillating, Paper{.cutoff = cutoff}).total() <=
              1.001 * minimum);
    }
}

TEST_CASE("a wild warm start does not pass for the minimum") {
    const auto clip = moving_pattern({6, 12, 14});
    const auto best = decompose(clip, Paper{});
    for (const float wild : {1e2F, 1e9F, 1e30F}) {
        Decomposition<float> start = best;
        start.steady(2, 5, 5, 0) = wild;
        const auto flow = Solver<float>().solve(clip, start);
        CHECK(flow.status == Status::converged);
        CHECK(flow.energy == near(best.energy, 1e-3));
    }
}

TEST_CASE("bad options and warm starts are refused by name") {
    const auto clip = moving_pattern({3, 4, 5});
    const std::vector<std::pair<Paper, std::string>> cases{{{.cutoff = 1.5}, "cutoff"},
                                                           {{.alpha1 = 0}, "alpha1"},
                                                           {{.alpha2 = HUGE_VAL}, "alpha2"},
                                                           {{.alpha3 = -1}, "alpha3"},
                                                           {{.lambda = std::nan("")}, "lambda"},
                                                           {{.epsilon = 1.5}, "epsilon"},
                                                           {{.surrogate = 0}, "surrogate"},
                                                           {{.tolerance = -1}, "tolerance"},
                                                           {{.max_iterations = 0}, "max_iterations"},
                                                           {{.threads = -1}, "threads"}};
    for (const auto& bad : cases)
        CHECK(refuses([&] { return decompose(clip, bad.first); }, bad.second + " must be"));
    CHECK(InvalidOption("alpha1", "must be positive").option() == "alpha1");

    Decomposition<double> start{.steady = random_flow({3, 4, 5}, 1)};
    CHECK(refuses([&] { return Solver<double>().solve(clip, start); },
                  "warm start's steady part has the shape"));
    start.steady = start.oscillating = random_flow({2, 4, 5}, 1);
    start.oscillating(1, 1, 1, 1) = std::nan("");
    CHECK(refuses([&] { return Solver<double>().solve(clip, start); },
                  "oscillating part holds a value that is not finite"));
}

}  // namespace flowsplit::test
