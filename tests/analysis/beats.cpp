#include "flowsplit/analysis/beats.hpp"

#include "analysis/paths.hpp"

namespace flowsplit::test {
namespace {

/// Pulses of height 2 along (0.6, −0.8), each half a cosine up over `rise` frames and another down over twice
/// that.
Trace pulses_at(const std::vector<double>& peaks, std::size_t frames, double rise, double sigma,
                double drift = 0) {
    Trace trace({frames, 2}, 0.0);
    Noise noise(3);
    for (std::size_t t = 0; t < frames; ++t) {
        double height = drift * static_cast<double>(t);
        for (const double peak : peaks) {
            const double since = static_cast<double>(t) - peak, phase = since / (since < 0 ? rise : 2 * rise);
            if (std::abs(phase) < 1) height += 1 + std::cos(std::numbers::pi * phase);
        }
        trace(t, 0) = 0.6 * height + sigma * noise();
        trace(t, 1) = -0.8 * height + sigma * noise();
    }
    return trace;
}

}  // namespace

TEST_CASE("each irregular beat has the measures of its closed form") {
    const std::vector<double> peaks{20.3, 61, 130.5, 170, 251.7};
    const double rise = 8, from_tenth = std::acos(-0.8) / std::numbers::pi;
    const Beats found = beats(pulses_at(peaks, 290, rise, 1e-4));
    REQUIRE(found.each.size() == peaks.size());
    CHECK(found.direction[0] == near(0.6, 1e-3));
    CHECK(found.direction[1] == near(-0.8, 1e-3));
    CHECK(found.period() == near((251.7 - 20.3) / 4, 0.005));
    CHECK(std::isnan(found.each[0].interval));
    for (std::size_t k = 0; k < peaks.size(); ++k) {
        const Beat& beat = found.each[k];
        CHECK(std::abs(beat.frame - peaks[k]) < 0.4);
        CHECK((k == 0 || std::abs(beat.interval - (peaks[k] - peaks[k - 1])) < 0.4));
        CHECK(beat.peak == near(2, 0.02));
        CHECK(beat.out_speed == near(std::numbers::pi / rise, 0.03));
        CHECK(beat.back_speed == near(std::numbers::pi / rise / 2, 0.03));
        CHECK(beat.time_to_peak == near(from_tenth * rise, 0.07));
        CHECK(beat.width_50 == near(1.5 * rise, 0.03));
        CHECK(beat.width_90 == near(3 * from_tenth * rise, 0.03));
    }
}

TEST_CASE("noise and drift do not add to the peaks or the speeds") {
    const Beats found = beats(pulses_at({30, 90, 150, 210, 270}, 320, 12, 0.06, 0.02));
    REQUIRE(found.each.size() == 5);
    CHECK(found.median(&Beat::peak) == near(2, 0.05));
    CHECK(found.median(&Beat::out_speed) == near(std::numbers::pi / 12, 0.1));
    CHECK(found.median(&Beat::back_speed) == near(std::numbers::pi / 24, 0.15));
}

TEST_CASE("one beat is found, and one that the clip cuts short lacks only what was cut") {
    CHECK(beats(pulses_at({40}, 100, 6, 0.01)).median(&Beat::peak) == near(2, 0.02));
    const Beats cut = beats(pulses_at({5, 45, 85, 125}, 136, 8, 1e-3));
    REQUIRE(cut.each.size() == 4);
    CHECK(cut.each[0].peak == near(2, 0.05));
    CHECK(std::isnan(cut.each[0].time_to_peak));
    CHECK(std::isnan(cut.each[3].width_90));
    CHECK(cut.each[3].out_speed == near(std::numbers::pi / 8, 0.05));
}

TEST_CASE("noise, a step, a glitch and too small a pulse are no beats") {
    CHECK(beats(pulses_at({}, 200, 8, 0.1)).each.empty());
    CHECK(beats(pulses_at({30, 70, 110}, 150, 8, 0.01), 3).each.empty());
    Trace step = pulses_at({}, 200, 8, 0.01), glitch = step;
    for (int t = 90; t < 200; ++t) step(t, 0) += 2;
    glitch(50, 0) = glitch(120, 0) = 2;
    CHECK(beats(step).each.empty());
    CHECK(beats(glitch).each.empty());
    CHECK(beats(Trace({20, 2}, NAN)).each.empty());
    CHECK(beats(Trace({20, 2}, 0.0)).each.empty());
    CHECK_THROWS_AS((void)beats(Trace({20, 3}, 0.0)), InvalidInput);
}

}  // namespace flowsplit::test
