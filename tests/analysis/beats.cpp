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

TEST_CASE("a rest that wanders, a jolt and a step do not change the beats") {
    const std::vector<double> peaks{12, 37, 62, 87, 112, 137, 162, 187};
    const Beats plain = beats(pulses_at(peaks, 205, 4, 0.003));
    for (int trouble = 0; trouble < 4; ++trouble) {
        Trace trace = pulses_at(peaks, 205, 4, 0.003);
        for (std::size_t t = 0; t < 205; ++t) {
            const auto time = static_cast<double>(t);
            const double jolt = std::exp(-0.5 * std::pow(time - 102, 2));
            const std::array added{0.6 * std::sin(turns(time, 90)), -7 * jolt, 7 * jolt, t > 101 ? 9.0 : 0.0};
            trace(t, 1) += added.at(static_cast<std::size_t>(trouble));
        }
        CAPTURE(trouble);
        const Beats found = beats(trace);
        REQUIRE(found.each.size() == peaks.size());
        CHECK(found.period() == near(25, 0.002));
        CHECK(found.direction[1] == near(-0.8, 0.02));
        for (const auto member : {&Beat::peak, &Beat::out_speed, &Beat::back_speed, &Beat::width_50})
            CHECK(found.median(member) == near(plain.median(member), 0.03));
    }
}

TEST_CASE("early, missed, double-humped, hidden and cut beats are flagged") {
    Trace trace = pulses_at({2, 42, 82, 106, 162, 202, 282, 322, 362, 402, 442}, 470, 4, 0.003);
    const Trace hump = pulses_at({214}, 470, 3, 0);
    for (std::size_t i = 0; i < trace.size(); ++i) trace.data()[i] += 0.5 * hump.data()[i];
    std::fill(&trace(350, 0), &trace(375, 0), NAN);
    const Beats found = beats(trace);
    REQUIRE(found.each.size() == 10);
    CHECK((found.each[0].cut && found.count(&Beat::cut) == 1));
    CHECK(found.each[0].peak == near(2, 0.03));
    CHECK((found.each[3].early && found.count(&Beat::early) == 1));
    CHECK((found.each[5].double_humped && found.count(&Beat::double_humped) == 1));
    CHECK((found.each[6].missed == 1 && found.count(&Beat::missed) == 1));
    CHECK((found.each[8].hidden == 1 && std::isnan(found.each[8].interval)));
    CHECK(found.period() == near(44, 0.002));
    CHECK(found.median(&Beat::interval) == near(40, 0.002));
}

TEST_CASE("the variability of intervals has its closed form") {
    const Beats found = beats(pulses_at({20, 56, 100, 136, 180}, 210, 4, 1e-4));
    CHECK(found.deviation(&Beat::interval) == near(8 / std::sqrt(3), 0.01));
    CHECK(found.rmssd() == near(8, 0.01));
}

TEST_CASE("seeded rhythms are counted, and seeded wanders seldom are") {
    Noise noise(11);
    int false_alarms = 0;
    for (int trial = 0; trial < 60; ++trial) {
        const double period = 8 + trial;
        std::vector<double> peaks{0.6 * period};
        while (std::ssize(peaks) < 4 + trial % 9)
            peaks.push_back(peaks.back() + period * (1 + 0.1 * noise()));
        const auto frames = static_cast<std::size_t>(peaks.back() + 0.7 * period);
        CAPTURE(trial);
        CHECK(beats(pulses_at(peaks, frames, period / 6, 0.02, 0.002)).each.size() == peaks.size());
        Trace wander({frames, 2}, 0.0);
        for (std::size_t i = 2; i < wander.size(); ++i) wander.data()[i] = wander.data()[i - 2] + noise();
        false_alarms += beats(wander).each.empty() ? 0 : 1;
    }
    CHECK(false_alarms <= 3);
}

}  // namespace flowsplit::test
