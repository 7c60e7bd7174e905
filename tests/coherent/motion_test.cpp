#include "flowsplit/coherent/decompose.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"
#include "support/scene.hpp"

namespace flowsplit::test {

TEST_CASE("each preset splits a pan from a shake") {
    const Scene scene{.shape = {17, 48, 56}, .pan = {0.6, -0.3}, .swing = {0.8, 0.5}, .noise = 0.003};
    const auto clip = scene.render();
    for (const Preset preset : {Preset::fast, Preset::balanced, Preset::accurate}) {
        const auto flow = decompose(clip, Coherent{.preset = preset});
        CHECK(flow.status == Status::converged);
        CHECK(scene.errors(flow).steady < 0.02);
        CHECK(scene.errors(flow).oscillating < 0.03);
    }
}

TEST_CASE("heavy noise is smoothed more, so the error grows more slowly than it does") {
    for (const Preset preset : {Preset::balanced, Preset::accurate}) {
        const auto error = [&](double noise) {
            const Scene scene{.shape = {5, 48, 56}, .pan = {0.6, -0.3}, .swing = {0.8, 0.5}, .noise = noise};
            return scene.errors(decompose(scene.render(), Coherent{.preset = preset})).whole;
        };
        CHECK(error(0.06) < 16 * error(0.003));
    }
}

TEST_CASE("a travelling object is steady, and the background that it covers oscillates") {
    const Scene scene{.shape = {21, 48, 64},
                      .swing = {0.5, -0.5},
                      .disc_radius = 12,
                      .disc_velocity = {1, 0.3},
                      .noise = 0.003};
    const auto flow = decompose(scene.render());
    const double outline = 2 * std::numbers::pi * 12 / (48 * 64);  // the share of pixels on the disc's edge
    CHECK(scene.errors(flow).steady < 2 * outline);
    CHECK(scene.errors(flow).oscillating < 2 * outline);
    CHECK(flow.steady(10, 24, 32, 0) == near(1, 0.05));
    CHECK(std::abs(flow.oscillating(10, 24, 32, 0)) < 0.05);
}

TEST_CASE("two frames give motion from a hundredth of a pixel to tens, all of it steady") {
    std::mt19937 engine(1);
    for (const double length : {0.01, 0.3, 4.0, 25.0}) {
        const auto angle = static_cast<double>(engine() % 628) / 100;
        const Scene scene{.shape = {2, 120, 128}, .pan = length * Point{std::cos(angle), std::sin(angle)}};
        const auto flow = decompose(scene.render());
        INFO("length ", length);
        CHECK(scene.errors(flow).steady < std::min(0.05 * length, 0.02));
        CHECK(largest(flow.oscillating) == 0);
    }
}

TEST_CASE("the cutoff is shared equally, whatever the amplitude") {
    for (const double amplitude : {0.05, 5.0}) {
        const auto steady_share = [&](double period) {
            const Scene scene{.shape = {49, 24, 32}, .swing = {amplitude, 0}, .period = period};
            return scene.share_of_swing(decompose(scene.render(), Coherent{.cutoff = 12}).steady);
        };
        CHECK(steady_share(12) == near(0.5, 0.06));
        CHECK(steady_share(6) < 0.08);
        CHECK(steady_share(24) > 0.9);
    }
}

TEST_CASE("a cutoff far beyond the clip's length leaves the mean motion steady") {
    const Scene scene{.shape = {40, 16, 16}, .pan = {0.5, 0.2}, .swing = {0.3, 0}};
    const auto clip = scene.render();
    for (const double cutoff : {200.0, 1e6}) {
        const auto flow = decompose(clip, Coherent{.cutoff = cutoff});
        CHECK(scene.errors(flow).steady < 0.01);
        CHECK(flow.cutoff == cutoff);
    }
}

TEST_CASE("flicker and drifting exposure do not come out as motion") {
    const Scene scene{.shape = {9, 48, 64}, .pan = {0.3, 0}};
    Volume<float> clip = scene.render();
    scene.for_each(9, [&](double t, Point p, std::size_t i) {
        const double lamp = 1 + 0.3 * std::sin(2.6 * t) * std::exp(-squared(p) / 5000);
        clip.data()[i] = static_cast<float>(clip.data()[i] * lamp * (1 + 0.1 * t) + 0.02 * t);
    });
    CHECK(scene.errors(decompose(clip)).oscillating < 0.01);
}

}  // namespace flowsplit::test
