#include "flowsplit/analysis/oscillation.hpp"

#include <doctest/doctest.h>

#include <random>

#include "analysis/waves.hpp"
#include "flowsplit/analysis/travel.hpp"

namespace oscillation_tests {

using namespace flowsplit;
using namespace waves;

template <class Position>
Spectrum spectrum_of(std::size_t frames, const Position& position, const Measure& options = {}) {
    const auto flow = steps_of<double>({frames - 1, 1, 1}, [&](double t, Point) { return position(t); });
    return spectrum(trace(flow, 0, 0), options);
}

TEST_CASE("the displacement is the position about its mean") {
    const auto position = [](double t, Point p) { return sine(p, 5, t) + Point(7, -3); };
    const auto flow = steps_of<double>({9, 3, 4}, position);  // Two whole periods, so the sine has mean 0.
    const auto w = displacement(flow);
    const auto at_point = trace(flow, 3, 2);
    REQUIRE(w.shape() == std::array<std::size_t, 4>{10, 3, 4, 2});
    for (std::size_t t = 0; t < 10; ++t) {
        const Point expected = sine({3, 2}, 5, real(t));
        CHECK(std::abs(Point(w(t, 2, 3, 0), w(t, 2, 3, 1)) - expected) < 1e-12);
        CHECK(std::abs(Point(at_point(t, 0), at_point(t, 1)) - expected) < 1e-12);
    }
}

TEST_CASE("a wave's period is found between the bins, from few cycles and near two frames") {
    std::mt19937 random(1);
    std::uniform_real_distribution<double> unit;
    for (int trial = 0; trial < 200; ++trial) {
        const std::size_t frames = 12 + random() % 120;
        const double period = 2.2 * std::pow(real(frames) / 4.4, unit(random)), phase = 7 * unit(random);
        const Point amplitude = std::polar(0.03 * std::pow(300, unit(random)), 7 * unit(random));
        const auto found = spectrum_of(frames, [&](double t) { return sine(amplitude, period, t, phase); });
        CAPTURE(frames);
        CHECK(found.period == doctest::Approx(period).epsilon(0.005).scale(0));
        const double peak = *std::max_element(found.amplitudes.begin(), found.amplitudes.end());
        if (frames < 40 || period < 2.5) continue;
        CHECK(found.amplitude == doctest::Approx(std::abs(amplitude)).epsilon(0.05).scale(0));
        CHECK(peak == doctest::Approx(std::abs(amplitude)).epsilon(0.05).scale(0));
    }
    const auto fastest = spectrum_of(20, [](double t) { return sine(1, 2, t); });
    CHECK(fastest.period == doctest::Approx(2));
}

TEST_CASE("of two waves the larger displacement dominates, and both count in the amplitude") {
    const auto found = spectrum_of(200, [](double t) { return sine({0, 0.3}, 12, t) + sine(0.2, 3, t); });
    CHECK(found.period == doctest::Approx(12).epsilon(0.005));
    CHECK(found.amplitude == doctest::Approx(std::hypot(0.3, 0.2)).epsilon(0.01).scale(0));
}

TEST_CASE("the period of a beat is its fundamental's, whichever harmonic is largest") {
    std::mt19937 random(3);
    std::uniform_real_distribution<double> unit;
    for (int trial = 0; trial < 100; ++trial) {
        const double period = 14 + 30 * unit(random);
        const int largest = 2 + trial % 3;
        std::array<double, 6> phases{};
        for (double& phase : phases) phase = 7 * unit(random);
        const auto beat = [&](double t) {
            Point sum;
            for (int k = 1; k <= 5; ++k)
                sum += sine(std::pow(0.6, std::abs(k - largest)), period / k, t, phases.data()[k]);
            return sum;
        };
        CAPTURE(trial);
        const auto frames = static_cast<std::size_t>(period * (3.5 + 6 * unit(random)));
        CHECK(spectrum_of(frames, beat).period == doctest::Approx(period).epsilon(0.01));
    }
}

TEST_CASE("unrelated waves, and beats that differ a little in turn, get no longer period") {
    for (const double other : {9.0, 10.5, 14.7, 21.0, 4.5, 8.0}) {
        const auto two = [&](double t) { return sine(1, 6, t) + sine(0.6, other, t); };
        CHECK(spectrum_of(200, two).period == doctest::Approx(6).epsilon(0.005));
    }
    const auto alternating = [](double t) { return sine(1, 8, t) + sine(0.6, 4, t) + sine(0.3, 16, t); };
    CHECK(spectrum_of(200, alternating).period == doctest::Approx(8).epsilon(0.005));
}

TEST_CASE("where nothing oscillates the period is NaN") {
    CHECK(std::isnan(spectrum_of(41, [](double) { return Point(); }, {.min_amplitude = 0}).period));
    CHECK(std::isnan(spectrum_of(41, [](double t) { return sine(0.001, 5, t); }).period));
    CHECK(std::isnan(spectrum_of(41, [](double t) { return Point(0.3 * t); }).period));
    CHECK(std::isnan(spectrum_of(2, [](double t) { return Point(t); }).period));

    std::mt19937 random(2);
    std::normal_distribution<double> noise(0, 0.05);
    const auto flow = flow_of<float>({42, 20, 20}, [&](double, Point) { return Point{noise(random), 0}; });
    const auto jitter = steps_of<float>({41, 20, 20}, [&](double t, Point p) {
        return flow(static_cast<std::size_t>(t), std::lrint(p.imag()), std::lrint(p.real()), 0);
    });
    for (const auto& errors : {jitter, flow}) {  // in the positions, and in the steps
        const auto period = oscillation_maps(errors).period;
        CHECK(std::count_if(period.begin(), period.end(), [](float p) { return !std::isnan(p); }) <= 8);
    }
}

TEST_CASE("wandering has no period, however far it goes") {
    std::mt19937 random(4);
    std::normal_distribution<double> noise;
    int periods = 0;
    for (int trial = 0; trial < 100; ++trial) {
        std::vector<Point> path(400);
        for (std::size_t t = 1; t < path.size(); ++t)
            path[t] = 0.9 * path[t - 1] + Point{noise(random), noise(random)};
        const auto found = spectrum_of(400, [&](double t) { return path[static_cast<std::size_t>(t)]; });
        CHECK(found.amplitude > 2);
        periods += std::isnan(found.period) ? 0 : 1;
    }
    CHECK(periods <= 10);
}

TEST_CASE("the maps hold each pixel's own wave, whatever the threads, bands and segments") {
    const auto period_at = [](Point p) { return 3 + p.real() / 100 + p.imag(); };
    const auto position = [&](double t, Point p) { return sine({0.5, p.imag()}, period_at(p), t); };
    const auto flow = steps_of<float>({299, 5, 700}, position);
    std::size_t largest_read = 0;
    const FlowReader<float> reader{{299, 5, 700}, [&](std::size_t t, std::size_t y, std::span<float> rows) {
                                       largest_read = std::max(largest_read, rows.size());
                                       std::copy_n(&flow(t, y, 0, 0), rows.size(), rows.data());
                                   }};
    double done = 0;
    const auto maps = oscillation_maps(reader, {.threads = 3}, [&](double fraction) { done = fraction; });
    CHECK(done == 1);
    CHECK(largest_read < 5 * 700 * 2);
    CHECK(maps.period == oscillation_maps(flow, {.threads = 1}).period);
    for (std::size_t y = 0; y < 5; ++y) {
        for (std::size_t x = 0; x < 700; x += 33) {
            CHECK(maps.period(y, x) == doctest::Approx(period_at({real(x), real(y)})).epsilon(0.001));
            CHECK(maps.amplitude(y, x) == doctest::Approx(std::hypot(0.5, real(y))).epsilon(0.01));
        }
    }
    CHECK(spectrum(trace(flow, 40, 3)).period == doctest::Approx(maps.period(3, 40)));
}

TEST_CASE("the travel mask marks the known vectors above a speed") {
    const FlowField<float> field{{{0, 0}, {0.06F, 0.06F}, {-0.08F, 0.08F}, {NAN, 1}, {2e9F, 0}}};
    CHECK(travel_mask(field) == Mask{{false, false, true, false, false}});
    CHECK(travel_mask(field, 0) == Mask{{false, true, true, false, false}});
}

TEST_CASE("measurements refuse what they cannot use") {
    const Flow<float> flow({4, 3, 5, 2}, 0.F);
    CHECK_THROWS_WITH_AS(trace(flow, 2, 3), doctest::Contains("(2, 3) is outside"), InvalidInput);
    CHECK_THROWS_WITH_AS(displacement(Flow<float>({0, 3, 5, 2}, 0.F)), doctest::Contains("empty"),
                         InvalidInput);
    CHECK_THROWS_AS(oscillation_maps(Flow<float>({4, 3, 5, 3}, 0.F)), InvalidInput);
    CHECK_THROWS_AS(oscillation_maps(flow, {.segment = 2}), InvalidOption);
    CHECK_THROWS_AS(spectrum(Trace({1, 2}, 0.0)), InvalidInput);
    CHECK_THROWS_AS(travel_mask(xt::view(flow, 0), -1), InvalidOption);
}

}  // namespace oscillation_tests
