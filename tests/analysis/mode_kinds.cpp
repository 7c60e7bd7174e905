#include "analysis/paths.hpp"
#include "flowsplit/analysis/modes.hpp"

namespace flowsplit::test {
namespace {

Place pole_of(double period, double damping) {
    return turns(1, period) * Place(-damping / std::sqrt(1 - damping * damping), 1);
}

/// The response of an oscillator to a white force, with an RMS of 1.
std::vector<double> shaken_history(std::size_t frames, double period, double damping, unsigned seed) {
    const Place z = std::exp(pole_of(period, damping));
    Noise force(seed);
    std::vector<double> history;
    double last = 0, before = 0, squares = 0;
    for (std::size_t t = 0; t < 2 * frames; ++t) {
        before = std::exchange(last, 2 * z.real() * last - std::norm(z) * before + force());
        if (t >= frames) history.push_back(last), squares += last * last;
    }
    for (double& value : history) value /= std::sqrt(squares / static_cast<double>(frames));
    return history;
}

double ringing_after(double t, double period, double damping) {
    return std::exp(pole_of(period, damping) * std::max(t, 0.0)).imag();
}

/// The modal assurance criterion of the vertical motion along the first row.
double assurance(const Mode<float>& mode, const std::function<double(double)>& shape) {
    Place along;
    double own = 0, other = 0;
    for (std::size_t x = 0; x < mode.shape.shape(1); ++x) {
        const double wanted = shape(static_cast<double>(x));
        along += wanted * Place(mode.shape(0, x, 1));
        own += std::norm(Place(mode.shape(0, x, 1))), other += wanted * wanted;
    }
    return std::norm(along) / (own * other);
}

}  // namespace

TEST_CASE("random modes 5% apart and a tone are told apart, within their error bars") {
    constexpr std::size_t frames = 1000;
    const std::array periods{6.3, 6.0};
    const std::array histories{shaken_history(frames, periods[0], 0.015, 1),
                               shaken_history(frames, periods[1], 0.015, 2)};
    const auto bent = [](double order, double x) {
        return std::sin(order * std::numbers::pi * (x + 0.5) / 6);
    };
    const auto found = modes(known_paths({frames, 3, 6}, [&](double t, Place p) {
        const auto frame = static_cast<std::size_t>(t);
        return Place(0.04 * std::sin(turns(t, 3.7)), 0.3 * histories[0][frame] * bent(1, p.real()) +
                                                         0.2 * histories[1][frame] * bent(2, p.real()));
    }));
    REQUIRE(found.size() == 3);
    for (std::size_t k = 0; k < 2; ++k) {
        INFO("mode ", k);
        // The statistical limit, in so many cycles.
        const double limit = std::sqrt(0.015 * periods[k] / (2 * std::numbers::pi * frames));
        CHECK(found[k].kind == ModeKind::random);
        CHECK(std::abs(found[k].period - periods[k]) < 3 * found[k].period_uncertainty);
        CHECK(std::abs(found[k].damping - 0.015) < 3 * found[k].damping_uncertainty);
        CHECK(found[k].period_uncertainty == near(limit * periods[k], 0.4));
        CHECK(found[k].damping_uncertainty == near(limit, 0.4));
        CHECK(assurance(found[k], [&](double x) { return bent(static_cast<double>(k + 1), x); }) > 0.97);
    }
    // What chance mixes in of the other mode cancels in the middle.
    CHECK(std::abs(found[0].shape(1, 2, 1) + found[0].shape(1, 3, 1)) / 2 ==
          near(0.3 * std::numbers::sqrt2 * bent(1, 2), 0.03));
    CHECK(found[2].kind == ModeKind::steady);
    CHECK(found[2].period == near(3.7, 1e-4));
    CHECK((std::isnan(found[2].damping) && !found[2].damping_withheld.empty()));
}

TEST_CASE("a damping is read from the unfiltered flow, if that shows the same motion") {
    constexpr std::size_t frames = 1500;
    // A filter has made the paths' peak narrower than that of the motion.
    const std::vector<double> motion = shaken_history(frames, 6, 0.012, 4);
    const Place pole = std::exp(pole_of(6, 0.06));
    std::vector<double> filtered(frames);
    for (const bool forwards : {true, false}) {
        Place sum;
        for (std::size_t k = 0; k < frames; ++k) {
            const std::size_t t = forwards ? k : frames - 1 - k;
            filtered[t] += (1 - std::abs(pole)) * ((sum = pole * sum + motion[t]).real() - motion[t] / 2);
        }
    }
    const auto mode_of = [&](const std::vector<double>& in_paths, const std::vector<double>& in_flow) {
        Paths<float> paths = known_paths({frames, 4, 8}, [&](double t, Place) {
            return Place(0, 0.1 * in_paths[static_cast<std::size_t>(t)]);
        });
        paths.coarse_frames = xt::xtensor<float, 4>({frames, 1, 2, 4}, 0.0F);
        for (std::size_t t = 1; t < in_flow.size(); ++t)
            paths.coarse_frames(t, 0, 1, 2) = static_cast<float>(0.03 * (in_flow[t] - in_flow[t - 1]));
        return modes(paths).at(0);
    };
    const Mode<float> whole = mode_of(motion, {}), narrowed = mode_of(filtered, {});
    CHECK(narrowed.damping < whole.damping - whole.damping_uncertainty);
    CHECK(std::abs(mode_of(filtered, motion).damping - whole.damping) < whole.damping_uncertainty / 2);
    CHECK(mode_of(filtered, shaken_history(frames, 6, 0.03, 5)).damping == narrowed.damping);
}

TEST_CASE("further blows and a drive that stops leave the damping right") {
    const std::array<std::function<double(double)>, 3> histories{
        [](double t) { return ringing_after(t - 10, 10, 0.02) + 0.7 * ringing_after(t - 73, 10, 0.02); },
        [](double t) {
            return ringing_after(t, 10, 0.02) - ringing_after(t - 66, 10, 0.02) +
                   ringing_after(t - 131, 10, 0.02);
        },
        [](double t) { return t < 90 ? std::sin(turns(t, 10)) : ringing_after(t - 90, 10, 0.02); }};
    for (const auto& history : histories) {
        const auto found =
            modes(known_paths({200, 3, 3}, [&](double t, Place) { return Place(history(t)); }));
        REQUIRE(found.size() == 1);
        CHECK(found[0].kind == ModeKind::decay);
        CHECK(found[0].period == near(10, 0.002));
        CHECK(found[0].damping == near(0.02, 0.02));
    }
}

TEST_CASE("a random history is not taken for a series of blows") {
    for (unsigned seed = 0; seed < 12; ++seed) {
        INFO("seed ", seed);
        const std::vector<double> history = shaken_history(500, 6, 0.035, seed);
        const auto found = modes(known_paths(
            {500, 3, 3}, [&](double t, Place) { return Place(history[static_cast<std::size_t>(t)]); }, 0.03));
        REQUIRE(found.size() == 1);
        CHECK(found[0].kind == ModeKind::random);
        CHECK(!(std::abs(found[0].damping - 0.035) > 3 * found[0].damping_uncertainty));
    }
}

TEST_CASE("a wave of all but two frames to a period is not made larger than it looks") {
    const auto found = modes(known_paths(
        {200, 3, 3}, [](double t, Place) { return Place(0.1 * (1 + t / 1000) * std::cos(turns(t, 2))); },
        0.01));
    REQUIRE(found.size() == 1);
    CHECK(found[0].amplitude == near(0.11, 0.3));
}

TEST_CASE("a larger mode that keeps to the border comes after the subject's") {
    const auto found = modes(known_paths({60, 160, 160}, [](double t, Place p) {
        return p.real() < 5 ? Place(std::sin(turns(t, 9))) : Place(0.2 * std::sin(turns(t, 6.5)));
    }));
    REQUIRE(found.size() == 2);
    CHECK((found[0].amplitude == near(0.2, 0.05) && found[1].amplitude == near(1, 0.05)));
}

TEST_CASE("a tone whose frequency drifts is one mode, and has no damping") {
    const auto found = modes(known_paths({600, 3, 3}, [](double t, Place) {
        return Place(std::sin(turns(t, 8) + 2 * std::sin(turns(t, 700))));
    }));
    REQUIRE(found.size() == 1);
    CHECK(found[0].kind == ModeKind::steady);
    CHECK(found[0].period == near(8, 0.02));
    CHECK(found[0].amplitude == near(1, 0.1));
    CHECK(std::isnan(found[0].damping));
}

}  // namespace flowsplit::test
