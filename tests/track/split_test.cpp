#include "flowsplit/track/split.hpp"

#include <numeric>

#include "flowsplit/track/carry.hpp"
#include "track/clips.hpp"

namespace flowsplit::test {

namespace {

Flow<double> one_path(std::size_t frames, const std::function<Point(double)>& at) {
    auto path = Flow<double>::from_shape({frames, 1, 1, 2});
    for (std::size_t t = 0; t < frames; ++t) {
        const Point p = at(static_cast<double>(t));
        path(t, 0, 0, 0) = p.x, path(t, 0, 0, 1) = p.y;
    }
    return path;
}

}  // namespace

TEST_CASE("a path's wave is shared as the closed form says") {
    for (const double period : {4.0, 20.0, 80.0}) {
        const auto parts = split_paths(
            one_path(801, [&](double t) { return Point{wave(t - 400 + period / 4, period), 0}; }), 20);
        const double ratio =
            std::pow(std::sin(std::numbers::pi / period) / std::sin(std::numbers::pi / 20), 4);
        CHECK(parts.steady(400, 0, 0, 0) == near(1 / (1 + ratio), 1e-6));
        CHECK(parts.oscillating(400, 0, 0, 0) == near(ratio / (1 + ratio), 1e-6));
    }
}

TEST_CASE("even travel is steady at any cutoff, and goes on through gaps") {
    for (const double cutoff : {2.0, 20.0, 1e6}) {
        for (const std::size_t frames : {2U, 3U, 5000U}) {
            const auto line = one_path(frames, [](double t) { return Point{3 + 0.7 * t, -0.1 * t}; });
            auto broken = line;
            for (std::size_t t = 0; frames > 3 && t < 50; ++t)
                broken(t, 0, 0, 0) = broken(900 + t, 0, 0, 0) = NAN;
            const auto parts = split_paths(broken, cutoff);
            CHECK(distance(parts.steady, line) < 1e-6);
            CHECK(std::isnan(parts.oscillating(0, 0, 0, 0)) == (frames > 3));
        }
    }
}

TEST_CASE("a path that is known once stays there, and one that is never known stays unknown") {
    const auto once =
        split_paths(one_path(5, [](double t) { return t == 2 ? Point{1, 2} : Point{NAN, NAN}; }));
    CHECK(distance(once.steady, one_path(5, [](double) { return Point{1, 2}; })) < 1e-9);
    CHECK(std::isnan(split_paths(one_path(5, [](double) { return Point{NAN, NAN}; })).steady(1, 0, 0, 0)));
    CHECK(refuses([] { return split_paths(Flow<float>({3, 2, 2, 2}, 0.F), 1); }, "cutoff"));
}

TEST_CASE("carried vectors arrive where their points have gone, and fill what none reaches") {
    FlowField<float> vectors({12, 20, 2}, 1.F), shifts({12, 20, 2}, 0.F);
    for (int y = 0; y < 12; ++y) {
        for (int x = 0; x < 20; ++x) vectors(y, x, 0) = static_cast<float>(x), shifts(y, x, 0) = 4.5F;
    }
    shifts(3, 3, 0) = NAN;
    const auto carried = carry(vectors, shifts);
    CHECK(carried(8, 12, 0) == near(7.5, 1e-3));
    CHECK(carried(8, 0, 1) == near(1, 0.01));
}

TEST_CASE("gaps are bridged by straight lines, and held level at the ends") {
    constexpr float gap = std::numeric_limits<float>::quiet_NaN();
    const std::array path{gap, 1.0F, gap, gap, 4.0F, gap}, bridged{1.0F, 1.0F, 2.0F, 3.0F, 4.0F, 4.0F};
    Flow<float> paths({6, 1, 1, 2}, gap);
    for (std::size_t t = 0; t < 6; ++t) paths(t, 0, 0, 0) = path[t];
    bridge_gaps(paths);
    for (std::size_t t = 0; t < 6; ++t) {
        CHECK(paths(t, 0, 0, 0) == near(bridged[t], 1e-6));
        CHECK(std::isnan(paths(t, 0, 0, 1)));
    }
}

TEST_CASE("gaps are found wherever they lie among whole paths") {
    constexpr std::size_t frames = 12, points = 21;
    Flow<double> lines({frames, 3, 7, 2}, 0.0);
    std::iota(lines.storage().begin(), lines.storage().end(), 0.0);
    const xt::xtensor<double, 2> uncertainty({3, 7}, 0.1);
    for (std::size_t broken = 0; broken < points; ++broken) {
        Flow<double> paths = lines;
        for (const std::size_t t : {1 + broken % 4, 5 + broken % 6})
            std::fill_n(paths.data() + 2 * (t * points + broken), 2, NAN);
        const Mask known = measurable(paths, {}, uncertainty);
        for (std::size_t point = 0; point < points; ++point) CHECK(known.data()[point] == (point != broken));
        bridge_gaps(paths);
        CHECK(std::ranges::equal(paths.storage(), lines.storage(),
                                 [](double a, double b) { return std::abs(a - b) < 1e-9; }));
    }
}

}  // namespace flowsplit::test
