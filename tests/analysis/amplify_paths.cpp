#include "flowsplit/analysis/amplify_paths.hpp"

#include <doctest/doctest.h>

#include "analysis/filmed.hpp"

namespace amplify_paths_tests {

using namespace flowsplit;
using namespace waves;

TEST_CASE("a band keeps its own wave to the ends of the clip, and drops the others and the travel") {
    for (const std::size_t frames : {50U, 64U, 97U}) {
        const auto wanted = [](double t, Point p) { return sine({1, 0.5}, 7.3 + p.real() / 4, t, p.real()); };
        const auto whole = [&](double t, Point p) {
            return wanted(t, p) + sine({0, 1}, 3.1, t) + sine(1, 23, t) + 0.5 * t;
        };
        const Flow<double> motion =
            motion_to_amplify(flow_of<double>({frames, 1, 6}, whole), xt::xtensor<double, 2>({1, 6}, 0.01),
                              {.band = Band{0.1, 0.15}});
        const Flow<double> truth = flow_of<double>({frames, 1, 6}, wanted);
        double squares = 0;
        for (std::size_t i = 0; i < truth.size(); ++i)
            squares += std::pow(motion.data()[i] - truth.data()[i], 2);
        CHECK(std::sqrt(squares / real(truth.size())) < 0.05);
    }
}

TEST_CASE("motion that is not above its uncertainty is left alone") {
    const auto path = flow_of<float>({40, 1, 4}, [](double t, Point) { return sine(std::sqrt(2), 5, t); });
    const auto motion = motion_to_amplify(path, xt::xtensor<float, 2>{{0.45F, 0.7F, 1.05F, INFINITY}}, {});
    const auto share = [&](std::size_t x) { return motion(21, 0, x, 0) / path(21, 0, x, 0); };
    CHECK(share(0) == doctest::Approx(1).epsilon(0.02));
    CHECK((share(1) > 0.1 && share(1) < 0.9));
    CHECK(share(2) == 0);
    CHECK(share(3) == 0);
}

/// A pattern that travels, with a fast and a slow wave.
Point shift(double t, double fast_gain) {
    return 0.1 * t + fast_gain * sine({0.02, 0.05}, 4.4, t) + sine(0.3, 11, t);
}

Volume<float> travelling(double fast_gain) {
    return filmed({44, 30, 34}, [&](double t, Point p) { return p - shift(t, fast_gain); });
}

TEST_CASE("a band of a travelling scene is amplified, and only in the region") {
    const auto clip = travelling(1), truth = travelling(30);
    const auto paths = paths_of(clip, 0.005F, [](double t, Point) { return shift(t, 1) - shift(0, 1); });
    Amplify options{.gain = 30, .band = Band{0.2, 0.26}};
    const auto whole = amplify(clip, paths, options);
    CHECK(interior_rms(whole, truth) < 0.1 * interior_rms(clip, truth));

    options.region = Mask({30, 34}, false);
    xt::view(options.region, xt::range(8, 22), xt::range(8, 26)) = true;
    options.threads = 3;
    const auto part = amplify(clip, paths, options);
    CHECK(interior_rms(part, whole) == 0);
    for (std::size_t i = 0; i < clip.size(); ++i) {
        if (!options.region.data()[i % options.region.size()]) REQUIRE(part.data()[i] == clip.data()[i]);
    }
}

TEST_CASE("a shape picks its own wave among those of one frequency") {
    const auto wave = [](Point p) { return std::polar(0.05, 2 * std::numbers::pi * p.real() / 34); };
    const auto own = [&](double t, Point p) { return Point(0, (wave(p) * std::polar(1.0, 1.2 * t)).real()); };
    const auto other = [](double t) { return Point(0.04 * std::sin(1.2 * t), 0); };
    const auto clip_at = [&](double gain) {
        return filmed({40, 30, 34}, [&](double t, Point p) { return p - gain * own(t, p) - other(t); });
    };
    Amplify options{.gain = 20, .band = Band{0.15, 0.25}};
    options.shape = xt::xtensor<std::complex<float>, 3>({30, 34, 2}, std::complex<float>());
    for (std::size_t i = 0; i < std::size_t{30} * 34; ++i)
        options.shape.data()[2 * i + 1] = std::complex<float>(wave(real(i % 34)));
    const auto clip = clip_at(1);
    const auto paths = paths_of(clip, 0.1F, [&](double t, Point p) { return own(t, p) + other(t); });
    CHECK(interior_rms(amplify(clip, paths, options), clip_at(20)) < 0.1 * interior_rms(clip, clip_at(20)));
}

TEST_CASE("options that do not fit are refused by name") {
    const auto clip = travelling(1);
    const auto paths = paths_of(clip, 1, [](double, Point) { return Point(); });
    const auto refuses = [&](const Amplify& options, const char* name) {
        CHECK_THROWS_WITH_AS((void)amplify(clip, paths, options), doctest::Contains(name), InvalidOption);
    };
    refuses({.band = Band{0.5, 0.6}}, "band");
    refuses({.band = Band{0.2, 0.1}}, "band");
    refuses({.region = Mask({3, 3}, true)}, "region");
    refuses({.shape = {{{1.F, 1.F}}}}, "shape");
    CHECK_THROWS_WITH_AS((void)amplifying_warp(FlowField<float>({2, 2, 2}, 0.F), {.band = Band{}}),
                         doctest::Contains("paths"), InvalidOption);
}

}  // namespace amplify_paths_tests
