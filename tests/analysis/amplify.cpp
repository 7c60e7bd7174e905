#include "flowsplit/analysis/amplify.hpp"

#include <doctest/doctest.h>

#include <cstdint>
#include <random>

#include "analysis/waves.hpp"

namespace amplify_tests {

using namespace flowsplit;
using namespace waves;

double texture(Point p) { return 0.5 + 0.25 * std::sin(0.5 * p.real()) + 0.25 * std::cos(0.4 * p.imag()); }

const Point pan(0.6, -0.2);

Point shake(double t) { return sine({1.2, 0.5}, 5.3, t) + sine({-0.4, 0.9}, 3.1, t); }

Volume<float> shaken_clip(std::size_t frames, double gain) {
    auto clip = Volume<float>::from_shape({frames, 30, 34});
    for (std::size_t i = 0; i < clip.size(); ++i) {
        const double t = real(i / 34 / 30);
        const Point p(real(i % 34), real(i / 34 % 30));
        clip.data()[i] = static_cast<float>(texture(p - pan * t - gain * shake(t)));
    }
    return clip;
}

Decomposition<float> shaken_flow(const Shape& shape) {
    return {.steady = flow_of<float>(shape, [](double, Point) { return pan; }),
            .oscillating = steps_of<float>(shape, [](double t, Point) { return shake(t); })};
}

/// The largest difference, away from the borders.
double interior_error(const Volume<float>& a, const Volume<float>& b) {
    double largest = 0;
    for (std::size_t t = 0; t < a.shape()[0]; ++t) {
        for (std::size_t y = 7; y < 23; ++y) {
            for (std::size_t x = 7; x < 27; ++x)
                largest = std::max<double>(largest, std::abs(a(t, y, x) - b(t, y, x)));
        }
    }
    return largest;
}

TEST_CASE("the new clip is the scene with that many times the shake") {
    const auto clip = shaken_clip(41, 1);
    const auto flow = shaken_flow({40, 30, 34});
    const double untouched = interior_error(clip, shaken_clip(41, 0));
    CHECK(interior_error(stabilize(clip, flow), shaken_clip(41, 0)) < 0.05 * untouched);
    for (const double gain : {-1.0, 0.5, 3.0}) {
        const double error = interior_error(amplify(clip, flow, {.gain = gain}), shaken_clip(41, gain));
        CHECK(error < 0.05 * std::abs(gain - 1) * untouched);
    }
    CHECK(amplify(clip, flow, {.gain = 2, .threads = 1}) == amplify(clip, flow, {.gain = 2, .threads = 3}));
}

TEST_CASE("a new clip goes by the cutoff that its flow was split with") {
    const auto clip = shaken_clip(41, 1);
    auto flow = shaken_flow({40, 30, 34});
    const auto by_default = stabilize(clip, flow);
    const auto told = amplify(clip, flow, {.gain = 0, .cutoff = 4});
    flow.cutoff = 4;
    CHECK(stabilize(clip, flow) == told);
    CHECK(told != by_default);
    CHECK(amplify(clip, flow, {.gain = 0, .cutoff = 20}) == by_default);
}

TEST_CASE("the displacement follows a vibrating thing that travels, through a long clip") {
    // The material point m is at x = m + t / 2 + a(m) sin(ωt), with a bump a that travels along.
    const auto swing = [](double m, double t) {
        return sine(1.5 * std::exp(-std::pow((m - 30) / 12, 2)), 6, t);
    };
    const auto material = [&](double t, Point p) {
        double m = p.real() - t / 2;
        for (int i = 0; i < 12; ++i) m = p.real() - t / 2 - swing(m, t).real();
        return m;
    };
    const Shape shape{200, 1, 170};
    const auto steady = flow_of<double>(shape, [](double, Point) { return Point(0.5); });
    const auto oscillating = flow_of<double>(
        shape, [&](double t, Point p) { return swing(material(t, p), t + 1) - swing(material(t, p), t); });
    std::size_t next = 0;
    double worst = 0;
    track_displacement(
        steady, oscillating, 201, {.cutoff = 15}, [&](std::size_t t, const FlowField<double>& d) {
            CHECK(t == next++);
            for (std::size_t x = 0; x < 170; ++x) {
                worst =
                    std::max(worst, std::abs(d(0, x, 0) - swing(material(real(t), real(x)), real(t)).real()));
            }
        });
    CHECK(next == 201);
    CHECK(worst < 0.15);
}

TEST_CASE("a bias in the oscillating part does not add up") {
    const Shape shape{600, 1, 1};
    const auto biased = flow_of<float>(shape, [](double, Point) { return Point(0.01); });
    track_displacement(Flow<float>({600, 1, 1, 2}, 0.F), biased, 601, {}, [](std::size_t t, const auto& d) {
        CHECK(std::abs(d(0, 0, 0)) < (t > 100 && t < 500 ? 0.02 : 0.3));
    });
}

TEST_CASE("fields that sit on the frames give the displacement of those frames") {
    const Shape shape{80, 1, 1};
    const auto wave = [](double t) { return sine(1, 16, t); };
    const auto central =
        flow_of<float>(shape, [&](double t, Point) { return (wave(t + 1) - wave(t - 1)) / 2.0; });
    track_displacement(
        Flow<float>({80, 1, 1, 2}, 0.F), central, 80, {.cutoff = 60},
        [&](std::size_t t, const auto& d) { CHECK(std::abs(d(0, 0, 0) - wave(real(t)).real()) < 0.08); });
}

TEST_CASE_TEMPLATE("colour and sample type are kept", Sample, std::uint8_t, std::int16_t, std::uint32_t,
                   double) {
    std::mt19937 random(3);
    auto clip = xt::xtensor<Sample, 4>::from_shape({5, 6, 7, 2});
    for (std::size_t i = 0; i < clip.size(); ++i)
        clip.data()[i] = static_cast<Sample>(i % 2 ? 201 : random());
    const auto flow = shaken_flow({4, 6, 7});
    CHECK(amplify(clip, flow, {.gain = 1}) == clip);
    const xt::xtensor<Sample, 4> steadied = stabilize(clip, flow);
    for (std::size_t i = 1; i < clip.size(); i += 2) REQUIRE(steadied.data()[i] == 201);
    const auto channel = stabilize(xt::view(clip, xt::all(), xt::all(), xt::all(), 0), flow);
    for (std::size_t i = 0; i < channel.size(); ++i) REQUIRE(channel.data()[i] == steadied.data()[2 * i]);
}

TEST_CASE("a border repeats the nearest pixel, overshoot saturates, and a masked hole keeps its size") {
    const auto shift = [](float dx) {
        return FlowField<float>{{{dx, 0}, {dx, 0}, {dx, 0}, {dx, 0}, {dx, 0}}};
    };
    using Bytes = xt::xtensor<std::uint8_t, 2>;
    CHECK(amplify_frame(Bytes{{1, 2, 3, 4, 5}}, shift(2), {}) == Bytes{{3, 4, 5, 5, 5}});
    CHECK(amplify_frame(Bytes{{0, 0, 255, 255, 255}}, shift(0.5F), {}) == Bytes{{0, 128, 255, 255, 255}});
    const auto holed = amplify_frame(xt::xtensor<float, 2>{{1, 1, NAN, 1, 1}}, shift(0.3F), {});
    CHECK(std::count(holed.begin(), holed.end(), 1.F) == 4);
}

TEST_CASE("amplify refuses a flow that is not the clip's") {
    const auto clip = shaken_clip(5, 1);
    CHECK_THROWS_WITH_AS(stabilize(clip, shaken_flow({3, 30, 34})), doctest::Contains("3 fields"),
                         InvalidInput);
    CHECK_THROWS_WITH_AS(stabilize(clip, shaken_flow({4, 34, 30})), doctest::Contains("34 high"),
                         InvalidInput);
    auto flow = shaken_flow({4, 30, 34});
    CHECK_THROWS_AS(amplify(clip, flow, {.gain = NAN}), InvalidOption);
    flow.oscillating(2, 1, 1, 0) = NAN;
    CHECK_THROWS_WITH_AS(stabilize(clip, flow), doctest::Contains("field 2"), InvalidInput);
    flow = shaken_flow({4, 30, 34});
    flow.status = Status::diverged;
    CHECK_THROWS_WITH_AS(stabilize(clip, flow), doctest::Contains("diverged"), InvalidInput);
}

TEST_CASE("a ClipView and an xarray are warped as a tensor is") {
    const auto clip = shaken_clip(5, 1);
    const auto flow = shaken_flow({4, 30, 34});
    const Volume<float> expected = stabilize(clip, flow);
    CHECK(stabilize(ClipView(clip.data(), clip.shape()), flow) == expected);
    // From clang 19 on, the xarray of older xtensors does not compile at all.
#if !defined(__clang__) || __clang_major__ < 19 || XTENSOR_VERSION_MINOR >= 26
    CHECK(amplify(xt::xarray<float>(clip), flow, {.gain = 0}) == expected);
    CHECK_THROWS_AS(stabilize(xt::xarray<float>(1.F), flow), InvalidInput);
#endif
}

}  // namespace amplify_tests
