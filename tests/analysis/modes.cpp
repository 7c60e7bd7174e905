#include "flowsplit/analysis/modes.hpp"

#include "analysis/paths.hpp"
#include "flowsplit/analysis/mode_picture.hpp"

namespace flowsplit::test {

TEST_CASE("modes have their periods, amplitudes and complex shapes, on top of any drift") {
    const auto found = modes(known_paths({120, 6, 12}, [](double t, Place p) {
        const double travelling = 0.02 * std::cos(turns(t, 4.7) - 0.5 * p.real());
        return Place(0.3 * t - 1e-3 * t * t + travelling, 0.5 * std::sin(turns(t, 26)));
    }));
    REQUIRE(found.size() == 2);
    CHECK(found[0].period == near(26, 1e-3));
    CHECK(found[0].amplitude == near(0.5, 0.005));
    CHECK(std::abs(Place(found[0].shape(3, 3, 1)) - Place(0, -0.5)) < 0.005);
    CHECK(found[1].period == near(4.7, 1e-3));
    CHECK(found[1].amplitude == near(0.02, 0.03));
    for (int x = 0; x < 12; ++x)
        CHECK(std::abs(Place(found[1].shape(2, x, 0)) - std::polar(0.02, -0.5 * x)) < 0.0012);
    CHECK((std::isnan(found[0].damping) && std::isnan(found[1].damping) && !found[1].harmonic_of));
}

TEST_CASE("a ring-down has its damping and its start") {
    for (const double start : {0.0, 10.0, 37.0, 70.0}) {
        const double zeta = 0.03, decay = turns(1, 11) * zeta / std::sqrt(1 - zeta * zeta);
        const auto found = modes(known_paths({150, 4, 4}, [&](double t, Place) {
            return Place(0, t < start ? 0 : std::exp(-decay * (t - start)) * std::sin(turns(t - start, 11)));
        }));
        REQUIRE(found.size() == 1);
        CHECK(found[0].period == near(11, 0.002));
        CHECK(found[0].damping == near(zeta, 0.02));
        CHECK(std::abs(static_cast<double>(found[0].start) - start) <= 2);
        CHECK(found[0].amplitude ==
              near(std::exp(-decay * (static_cast<double>(found[0].start) - start)), 0.02));
    }
}

TEST_CASE("the clatter of a blow does not hide the mode that rings on") {
    Noise noise(2);
    double clatter = 0;
    const auto found = modes(known_paths({75, 4, 4}, [&](double t, Place p) {
        if (p == 0.0) clatter = 0.5 * std::exp(-t / 4) * noise();
        return Place(0, clatter + 0.1 * std::exp(-0.03 * turns(t, 8.3)) * std::sin(turns(t, 8.3)));
    }));
    REQUIRE(found.size() == 1);
    CHECK(found[0].period == near(8.3, 0.01));
    CHECK(found[0].damping == near(0.03, 0.15));
}

TEST_CASE("the harmonics of a pulse are marked, even with three beats") {
    const auto found = modes(known_paths(
        {100, 4, 4}, [](double t, Place) { return Place(std::exp(3 * std::cos(turns(t, 30)) - 3)); }));
    REQUIRE(found.size() >= 4);
    CHECK(found[0].period == near(30, 0.002));
    CHECK(!found[0].harmonic_of);
    for (std::size_t k = 1; k < 4; ++k) {
        CHECK(found[k].period == near(30.0 / static_cast<double>(k + 1), 0.005));
        CHECK(found[k].harmonic_of == 0U);
    }
}

TEST_CASE("noise has no modes, whether white or red, shared or not") {
    for (unsigned seed = 0; seed < 6; ++seed) {
        Noise noise(seed);
        const double memory = std::array{0.0, 0.9, 1.0}[seed % 3];
        std::vector<Place> states(seed < 3 ? 1 : 16);
        const auto paths = known_paths({80, 4, 4}, [&](double, Place p) {
            const auto pixel = static_cast<std::size_t>(4 * p.imag() + p.real());
            if (pixel < states.size()) states[pixel] = memory * states[pixel] + Place{noise(), noise()};
            return states[pixel % states.size()];
        });
        INFO("seed ", seed);
        CHECK(modes(paths).empty());
    }
}

TEST_CASE("a local mode is found under a shaking camera, with an honest uncertainty") {
    Noise noise(5);
    Place camera;
    const auto found = modes(known_paths({150, 8, 8}, [&](double t, Place p) {
        if (p == 0.0) camera = 0.8 * camera + Place{noise(), noise()};
        return camera + Place(0, p.imag() < 3 && p.real() < 3 ? 0.3 * std::sin(turns(t, 9)) : 0);
    }));
    REQUIRE(found.size() == 1);
    CHECK(found[0].period == near(9, 0.005));
    CHECK(std::abs(found[0].amplitude - 0.3) < 3 * found[0].amplitude_uncertainty);
}

TEST_CASE("modes are measured in the longest shot, with phases from frame 0") {
    auto paths =
        known_paths({90, 4, 4}, [](double t, Place) { return Place(t < 20 ? NAN : std::cos(turns(t, 7))); });
    std::fill_n(paths.quality.begin(), 20, 0);
    const auto found = modes(paths);
    REQUIRE(found.size() == 1);
    CHECK(std::abs(Place(found[0].shape(1, 1, 0)) - 1.0) < 0.01);
    CHECK(found[0].start == 20);
    CHECK_THROWS_AS((void)modes(path_steps(paths), {.min_amplitude = -1}), InvalidOption);
    CHECK_THROWS_AS((void)modes(path_steps(paths), {.uncertainty = xt::xtensor<double, 2>({2, 2}, 1.0)}),
                    InvalidInput);
}

TEST_CASE("a mode's picture moves what moves, in front of the rest") {
    Picture still({12, 12, 3}, 100);
    Mode<float> mode{
        .period = 10, .amplitude = 0.01, .shape = xt::xtensor<std::complex<float>, 3>({12, 12, 2}, 0.0F)};
    for (int i = 0; i < 36; ++i)
        still(4 + i / 12, i % 12, 2) = 255, mode.shape(4 + i / 12, i % 12, 1) = 0.01F;
    const Picture down = draw_mode(still, mode, 0, 4),
                  level = draw_mode(still, mode, std::numbers::pi / 2, 4);
    CHECK((down(9, 6, 2) > 140 && down(9, 6, 0) > 160));  // the bar, tinted
    CHECK(down(5, 6, 0) == 40);                           // where it was
    CHECK((down(1, 6, 2) == 100 && level(9, 6, 2) == 100 && level(5, 6, 2) > 140));
}

}  // namespace flowsplit::test
