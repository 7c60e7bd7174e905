#include <numbers>
#include <thread>

#include "analysis/paths.hpp"
#include "flowsplit/analysis/strain.hpp"

namespace flowsplit::test {
namespace {

/// A pull along x by `pull` in each frame and a squeeze along y by half of that, and then a turn.
Paths<float> pulled_paths(const Shape& shape, double pull, double turn, double noise = 0) {
    const auto motion = [=](double t, Place p) {
        return Place{p.real() * (1 + pull * t), p.imag() * (1 - pull * t / 2)} * std::polar(1.0, turn * t) -
               p;
    };
    return known_paths(shape, motion, noise);
}

void hide_point(Paths<float>& paths, std::size_t t, std::size_t y, std::size_t x) {
    paths.displacement(t, y, x, 0) = paths.displacement(t, y, x, 1) = NAN;
}

}  // namespace

TEST_CASE("each measure of strain has its closed form, whatever the turn, right up to the corners") {
    const auto paths = pulled_paths({5, 14, 19}, 0.25, 0.9);
    const std::array<std::pair<StrainMeasure, std::array<double, 2>>, 3> cases{
        {{StrainMeasure::green, {1.5, -0.375}},
         {StrainMeasure::engineering, {1, -0.5}},
         {StrainMeasure::log, {std::numbers::ln2, -std::numbers::ln2}}}};
    for (const auto& [measure, truth] : cases) {
        for (const std::optional<double> window : {std::optional<double>{}, std::optional{7.0}}) {
            const auto found = strain(paths, {.measure = measure, .window = window});
            for (const auto& [y, x] : {std::pair{0, 0}, {7, 9}, {13, 18}}) {
                CHECK(std::abs(found.tensor(4, y, x, 0) - truth[0]) < 2e-5);
                CHECK(std::abs(found.tensor(4, y, x, 1) - truth[1]) < 2e-5);
                CHECK(std::abs(found.tensor(4, y, x, 2)) < 2e-5);
                CHECK(std::abs(found.turn(4, y, x) - 3.6) < 2e-5);
            }
        }
        CHECK(std::abs(area_change(truth[0], truth[1], 0, measure)) < 1e-12);
    }
}

TEST_CASE("simple shear has its known strain, principal axes and turn") {
    const auto paths = known_paths({2, 9, 9}, [](double t, Place p) { return t * p.imag(); }, 0);
    const auto green = strain(paths), hencky = strain(paths, {.measure = StrainMeasure::log});
    CHECK(std::abs(green.tensor(1, 4, 4, 0)) < 1e-6);
    CHECK(green.tensor(1, 4, 4, 1) == near(0.5, 1e-5));
    CHECK(green.tensor(1, 4, 4, 2) == near(0.5, 1e-5));
    CHECK(green.turn(1, 4, 4) == near(-std::atan(0.5), 1e-5));
    const auto axes =
        principal_strains(hencky.tensor(1, 4, 4, 0), hencky.tensor(1, 4, 4, 1), hencky.tensor(1, 4, 4, 2));
    CHECK(axes.largest == near(std::log(std::numbers::phi), 1e-5));
    CHECK(axes.least == near(-std::log(std::numbers::phi), 1e-5));
    CHECK(axes.direction == near(std::atan(std::numbers::phi), 1e-5));
    CHECK(area_change(0.22, 0.22, 0, StrainMeasure::green) == near(0.44, 1e-12));
}

TEST_CASE("whole turns are counted from the reference frame, also while a point is hidden") {
    auto paths = known_paths({24, 8, 8}, [](double t, Place p) { return p * std::polar(1.0, t - 9) - p; }, 0);
    for (std::size_t t = 11; t < 20; ++t) hide_point(paths, t, 3, 3);
    const auto found = strain(paths);
    CHECK(found.turn(0, 3, 3) == near(-9, 1e-5));
    CHECK(std::isnan(found.turn(15, 3, 3)));
    CHECK(std::isnan(found.tensor(15, 3, 3, 0)));
    CHECK(found.turn(23, 3, 3) == near(14, 1e-5));
    CHECK(std::abs(found.tensor(15, 3, 4, 0)) < 1e-5);
}

TEST_CASE("a half turn in one step goes the same way everywhere") {
    const auto found = strain(pulled_paths({2, 12, 12}, 0, std::numbers::pi, 0.02), {.window = 3});
    for (std::size_t i = 0; i < 144; ++i)
        CHECK(std::abs(found.turn(1, i / 12, i % 12) - found.turn(1, 0, 0)) < 0.1);
    CHECK(std::abs(found.turn(1, 0, 0)) == near(std::numbers::pi, 0.02));
}

TEST_CASE("a fixed window is the least-squares plane over its square") {
    const auto paths = known_paths({2, 15, 17}, [](double, Place) { return 0; }, 0.01);
    const auto found = strain(paths, {.window = 5});
    double du = 0, dv = 0;
    for (int y = -2; y <= 2; ++y) {
        for (int x = -2; x <= 2; ++x) {
            du += x * double{paths.displacement(1, 7 + y, 8 + x, 0)} / 50;
            dv += x * double{paths.displacement(1, 7 + y, 8 + x, 1)} / 50;
        }
    }
    CHECK(std::abs(found.tensor(1, 7, 8, 0) - (du + (du * du + dv * dv) / 2)) < 3e-7);
    CHECK(found.resolution(7, 8) == near(5, 0.05));
}

TEST_CASE("nothing is smoothed across a slanting crack that opens late, or into a plain background") {
    const auto is_beyond = [](Place p) { return p.imag() > 8.3 + 0.4 * p.real(); };
    const auto motion = [&](double t, Place p) {
        return t * (is_beyond(p) ? 0.02 : 0.01) * p.real() + Place{0, is_beyond(p) && t > 2 ? 0.5 : 0};
    };
    auto paths = known_paths({4, 30, 36}, motion, 0);
    for (std::size_t i = 0; i < 30 * 4; ++i)
        paths.visible_uncertainty(i / 4, 32 + i % 4) = HUGE_VALF,
                                                  paths.displacement(3, i / 4, 32 + i % 4, 0) = 0.96F;
    for (const std::optional<double> window : {std::optional<double>{}, std::optional{11.0}}) {
        const auto found = strain(paths, {.measure = StrainMeasure::engineering, .window = window});
        double worst = 0;
        for (std::size_t y = 0; y < 30; ++y) {
            for (std::size_t x = 0; x < 32; ++x) {
                const double truth =
                    is_beyond({static_cast<double>(x), static_cast<double>(y)}) ? 0.06 : 0.03;
                worst += std::abs(found.tensor(3, y, x, 0) - truth) + std::abs(found.tensor(3, y, x, 1));
            }
        }
        CHECK(worst / (30 * 32) < 1e-6);
        CHECK(std::isnan(found.tensor(3, 5, 32, 0)));
        CHECK(std::isinf(found.uncertainty(5, 32, 0)));
        CHECK(std::isnan(found.resolution(5, 32)));
    }
}

TEST_CASE("gauges and regions are tabled in real units, and a lost gauge is warned of") {
    auto paths = pulled_paths({4, 20, 30}, 0.1, 0.2);
    hide_point(paths, 3, 5, 23);
    const auto found = strain(paths, {.measure = StrainMeasure::engineering,
                                      .gauges = {{2.75, 5.25, 22.75, 5.25}},
                                      .regions = {{{3, 8, 10, 10}, "web"}},
                                      .pixel = {0.5, "mm"},
                                      .fps = 10});
    const Table table = tables(found).at(0);
    REQUIRE(table.rows() == 4);
    CHECK(table["seconds"].numbers[2] == near(0.2, 1e-9));
    CHECK(table["gauge0_length"].numbers[2] == near(12, 1e-5));
    CHECK(table["gauge0_extension"].numbers[2] == near(2, 1e-5));
    CHECK(table["gauge0_extension"].unit == "mm");
    CHECK(table["gauge0_strain"].numbers[2] == near(0.2, 1e-5));
    CHECK(std::isnan(table["gauge0_strain"].numbers[3]));
    CHECK(table["region0_largest"].numbers[3] == near(0.3, 1e-5));
    CHECK(table["region0_yy"].numbers[3] == near(-0.15, 1e-5));
    CHECK(table["region0_area_change"].numbers[3] == near(1.3 * 0.85 - 1, 1e-4));
    CHECK(table["region0_turn"].numbers[3] == near(0.6, 1e-5));
    REQUIRE(found.warnings.size() == 1);
    CHECK(found.warnings[0].find("2.75,5.25,22.75,5.25 is hidden, lost or out of view in 1 frame") !=
          std::string::npos);
    CHECK(summary(found).find("10 mm long; strain reaches 20%") != std::string::npos);
    CHECK(summary(found).find("greatest compression is -15%") != std::string::npos);
}

TEST_CASE("strain is written in order on the caller's thread, and does not depend on the threads") {
    const auto paths = pulled_paths({3, 130, 150}, 0.01, 0.1, 0.01);
    for (const std::optional<double> window : {std::optional<double>{}, std::optional{9.0}}) {
        const auto alone = strain(paths, {.window = window, .threads = 1});
        std::size_t next = 0;
        const auto caller = std::this_thread::get_id();
        const auto write = [&](std::size_t t, std::span<const float> tensor, std::span<const float>) {
            CHECK((t == next++ && std::this_thread::get_id() == caller));
            CHECK(std::equal(tensor.begin(), tensor.end(), &alone.tensor(t, 0, 0, 0)));
        };
        CHECK(strain(record_of(paths), write, {.window = window, .threads = 3}).uncertainty ==
              alone.uncertainty);
        CHECK(next == 3);
    }
}

TEST_CASE("strain refuses what it cannot measure, and says why") {
    auto paths = pulled_paths({3, 20, 30}, 0.01, 0);
    for (std::size_t i = 0; i < 8 * 30; ++i) paths.visible_uncertainty.data()[i] = HUGE_VALF;
    const auto check = [&](const Straining& options, const char* words) {
        CHECK(refuses([&] { return strain(paths, options); }, words));
    };
    check({.window = 2}, "window must be 3 pixels or more");
    check({.window = 13}, "larger than the specimen, which is 12 pixels across");
    check({.gauges = {{1, 10, 30, 10}}}, "outside the picture");
    check({.gauges = {{1, 10, NAN, 10}}}, "outside the picture");
    check({.gauges = {{1, 10, 1, 10}}}, "shorter than a pixel");
    check({.gauges = {{1, 10, 5, 3}}}, "off the specimen: the point 5,3");
    check({.regions = {{{0, 0, 5, 5}}}}, "off the specimen");
    check({.regions = {{{0, 10, 0, 5}}}}, "the region is empty");
    check({.memory = 1000}, "memory is too small");
    Decomposition<float> flow;
    flow.steady = flow.oscillating = Flow<float>({2, 4, 4, 2}, 0.0F);
    CHECK(refuses([&] { return strain(record_of(flow), {}); }, "decompose"));
}

}  // namespace flowsplit::test
