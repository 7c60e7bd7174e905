#include "flowsplit/analysis/stabilize.hpp"

#include <doctest/doctest.h>

#include <cstdint>
#include <random>

#include "analysis/filmed.hpp"

namespace stabilize_tests {

using namespace flowsplit;
using namespace waves;

const Point middle(23.5, 19.5), pan(0.2, -0.1);

/// Where a hand-held camera shows the point m of the scene.
Point seen(double t, Point m, double shake) {
    const Point turn = std::exp(shake * (sine({0.01, 0.02}, 4.3, t)));
    return middle + turn * (m - middle + pan * t) + shake * sine({1.2, 0.5}, 5.3, t);
}

Point scene_point(double t, Point p, double shake) {
    return middle + (p - seen(t, middle, shake)) / (seen(t, middle + 1.0, shake) - seen(t, middle, shake));
}

Volume<float> hand_held(double shake) {
    return filmed({31, 40, 48}, [&](double t, Point p) { return scene_point(t, p, shake); });
}

/// Its flow, with `own` added to the oscillating part.
template <class Own>
Decomposition<float> hand_held_flow(const Own& own) {
    const auto swing = [&](double t, Point p) {
        return seen(t + 1, scene_point(t, p, 1), 1) - p - pan + own(t, p);
    };
    return {.steady = flow_of<float>({30, 40, 48}, [](double, Point) { return pan; }),
            .oscillating = flow_of<float>({30, 40, 48}, swing)};
}

Point nothing(double, Point) { return 0; }

/// A fifth of the picture swings by itself.
Point walker(double t, Point p) { return p.real() < 10 ? sine({4, 3}, 3.7, t) : 0.0; }

TEST_CASE("the camera's shake is taken off, whatever walks through the picture") {
    const auto clip = hand_held(1), steady = hand_held(0);
    const auto flow = hand_held_flow(walker);
    const auto steadied = stabilize(clip, flow, {.motion = Motion::camera});
    CHECK(interior_rms(steadied, steady) < 0.08 * interior_rms(clip, steady));
    const auto by_cutoff = stabilize(clip, flow, {.motion = Motion::camera, .camera_cutoff = 30});
    CHECK(interior_rms(by_cutoff, steady) < 0.08 * interior_rms(clip, steady));
    CHECK(stabilize(clip, flow, {.threads = 3}) == steadied);
    CHECK(stabilize(ClipView(clip.data(), clip.shape()), flow, {.motion = Motion::all}) ==
          stabilize(clip, flow));
}

TEST_CASE("a fixed camera's scene is steadied point by point") {
    const auto clip = hand_held(1);
    const auto choice = [&](const auto& swing) {
        const Decomposition<float> flow{.steady = flow_of<float>({30, 40, 48}, nothing),
                                        .oscillating = flow_of<float>({30, 40, 48}, swing)};
        return stabilize(clip, flow, {}) == stabilize(clip, flow) ? Motion::all : Motion::camera;
    };
    CHECK(choice([](double t, Point p) { return sine(std::sin(p.imag() / 3), 5, t); }) == Motion::all);
    CHECK(choice([](double t, Point p) { return p.real() < 8 ? 0.0 : sine(1, 5, t); }) == Motion::all);
    CHECK(choice([](double t, Point p) { return sine((p - middle) * Point(0, 0.05), 5, t); }) ==
          Motion::camera);
}

TEST_CASE("nothing is carried across a cut") {
    auto flow = hand_held_flow(nothing);
    flow.quality.assign(30, 1);
    flow.quality[14] = 0;
    const auto before = stabilize(hand_held(1), flow, {.motion = Motion::camera});
    for (std::size_t t = 14; t < 30; ++t) xt::view(flow.oscillating, t) *= -3;
    const auto after = stabilize(hand_held(1), flow, {.motion = Motion::camera});
    CHECK(xt::view(after, xt::range(0, 15)) == xt::view(before, xt::range(0, 15)));
    CHECK(xt::view(after, 20) != xt::view(before, 20));
}

TEST_CASE("a long walk forwards does not overflow") {
    const auto frame =
        xt::xtensor<float, 2>(xt::view(filmed({1, 4, 4}, [](double, Point p) { return 3.0 * p; }), 0));
    const auto grow =
        FlowField<float>(xt::view(flow_of<float>({1, 4, 4}, [](double, Point p) { return p / 2.0; }), 0));
    CameraSurvey survey;
    for (int t = 0; t < 2000; ++t) survey.add(frame, grow, FlowField<float>(grow.shape(), 0.F));
    double worst = 0;
    for (const Transform& view : survey.views(20)) worst += std::abs(view({3, 3}) - Point(3, 3));
    CHECK(worst < 1e-3);
}

TEST_CASE("no displacement, however wild, folds or tears a steadied picture") {
    std::mt19937 random(5);
    for (const float size : {0.3F, 3.F, 30.F}) {
        auto wild = FlowField<float>::from_shape({12, 15, 2});
        for (float& shift : wild.storage()) shift = size * (static_cast<float>(random() % 201) / 100 - 1);
        const Warp removing = amplifying_warp(wild, {.gain = 0});
        wild(3, 4, 0) = wild(3, 4, 1) = NAN;
        for (const Warp& warp : {removing, holding_warp(wild)}) {
            for (std::size_t i = 0; i < std::size_t{11} * 14; ++i) {
                const std::size_t x = i % 14, y = i / 14;
                const Point across = warp.origin(x + 1, y) - warp.origin(x, y);
                const Point down = warp.origin(x, y + 1) - warp.origin(x, y);
                REQUIRE((std::conj(across) * down).imag() > 0.199);
                REQUIRE(std::max(std::abs(across), std::abs(down)) < 1.46);
            }
        }
    }
}

TEST_CASE("a door that has moved far does not bend the scene that is held still") {
    FlowField<float> shifts({40, 120, 2}, 1.5F);
    for (std::size_t i = 0; i < shifts.size() / 2; ++i) {
        if (const std::size_t x = i % 120; x >= 60) shifts.data()[2 * i] = x < 110 ? NAN : -50;
    }
    const Warp warp = holding_warp(shifts);
    for (std::size_t x = 0; x < 54; ++x)
        CHECK(std::abs(warp.origin(x, 20) - Point(static_cast<double>(x) + 1.5, 21.5)) < 1e-3);
}

TEST_CASE("a zoom hides every made-up pixel, and is no larger than that needs") {
    const Warp shifted(41, 61, {.shift = {3, -1}});
    CHECK(shifted.least_zoom() == doctest::Approx(30.0 / 27));
    CHECK(Warp(41, 61).least_zoom() == 1);
    CHECK(std::isinf(Warp(41, 61, {.shift = 40}).least_zoom()));
    const Warp turned(41, 61, {std::polar(1.0, 0.1), {2, -3}});
    const auto made_up = [&](double zoom) {
        const Warp closer = turned.zoomed(zoom);
        std::size_t count = 0;
        for (std::size_t i = 0; i < std::size_t{41} * 61; ++i) count += closer.shows(i % 61, i / 61) ? 0 : 1;
        return count;
    };
    CHECK(made_up(turned.least_zoom()) == 0);
    CHECK(made_up(0.93 * turned.least_zoom()) > 0);

    const Volume<float> white({31, 40, 48}, 1.F);
    const auto flow = hand_held_flow(nothing);
    const auto blacks = [&](Border border) {
        return std::ranges::count(stabilize(white, flow, {.motion = Motion::all, .border = border}).storage(),
                                  0.F);
    };
    CHECK(blacks(Border::black) > 31 * 20);
    CHECK(blacks(Border::repeat) + blacks(Border::zoom) == 0);
}

TEST_CASE_TEMPLATE("short integers are warped as doubles are", Sample, std::uint8_t, std::int16_t) {
    std::mt19937 random(7);
    for (const std::size_t channels : {1U, 3U, 5U}) {
        auto frame = xt::xtensor<Sample, 3>::from_shape({37, 9, channels});
        auto exact = xt::xtensor<double, 3>::from_shape(frame.shape());
        for (std::size_t i = 0; i < frame.size(); ++i)
            exact.data()[i] = frame.data()[i] = static_cast<Sample>(random());
        const Warp warp(37, 9, {std::polar(1.1, 0.3), {2.3, -1.6}});
        frame = warp(frame), exact = warp(exact);
        for (std::size_t i = 0; i < frame.size(); ++i) {
            const double within = std::clamp<double>(exact.data()[i], std::numeric_limits<Sample>::lowest(),
                                                     std::numeric_limits<Sample>::max());
            REQUIRE(std::abs(frame.data()[i] - within) < 0.52);
        }
    }
}

TEST_CASE("a clip is held still on its reference frame") {
    const auto clip = hand_held(1);
    const auto first = filmed(clip.shape(), [](double, Point p) { return scene_point(0, p, 1); });
    auto paths =
        paths_of(clip, 0.01F, [](double t, Point p) { return seen(t, scene_point(0, p, 1), 1) - p; });
    xt::view(paths.displacement, xt::range(5, 9), xt::range(15, 20), xt::range(15, 20)) = NAN;
    for (const Motion motion : {Motion::camera, Motion::all, Motion::automatic})
        CHECK(interior_rms(hold_still(clip, paths, {.motion = motion}), first) <
              0.02 * interior_rms(clip, first));
    CHECK_THROWS_WITH_AS((void)hold_still(Volume<float>({30, 40, 48}, 0.F), paths),
                         doctest::Contains("31 frames"), InvalidInput);
}

}  // namespace stabilize_tests
