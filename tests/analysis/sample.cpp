#include "analysis/paths.hpp"
#include "flowsplit/analysis/analyze.hpp"

namespace flowsplit::test {
namespace {

/// Twitches of height 1, one every `period` frames, which take a sixth of that to rise and a third to fall.
double twitches(double time, double period) {
    const double since = time / period - std::floor(time / period) - 0.4, phase = since * (since < 0 ? 6 : 3);
    return std::abs(phase) < 1 ? (1 + std::cos(std::numbers::pi * phase)) / 2 : 0;
}

/// A disc that shortens evenly by `strain`, on a ground that does not.
Place disc_pull(Place place, Place centre, double radius, double strain) {
    return std::abs(place - centre) < radius ? strain * (centre - place) : 0;
}

SampleFindings sample_of(const Paths<float>& paths) {
    return analyze(paths, {.fps = 30, .min_speed = std::nullopt, .stride = 2}).sample;
}

/// Gives paths a coarse picture with a texture, a little noise, and change(t, row, column) on top.
template <class Change>
void add_picture(Paths<float>& paths, const Change& change) {
    const auto [frames, height, width, two] = paths.displacement.shape();
    paths.coarse_frames = xt::xtensor<float, 4>({frames, height / 4, width / 4, 4}, 0.0F);
    Noise noise(5);
    for (std::size_t i = 0; i < paths.coarse_frames.size() / 4; ++i) {
        const std::size_t line = i / (width / 4), t = line / (height / 4);
        const auto row = static_cast<double>(line % (height / 4)),
                   column = static_cast<double>(i % (width / 4));
        const double level = 0.5 + 0.05 * std::sin(2 * row + column * column);
        paths.coarse_frames.data()[4 * i] = paths.coarse_frames.data()[4 * i + 3] =
            static_cast<float>(change(static_cast<double>(t), row, column, level) + 0.002 * noise());
    }
}

const Shape well_shape{150, 48, 64};
const Place well_middle(31.5, 23.5);

}  // namespace

TEST_CASE("opposite sides of a contraction add, whatever the dish does") {
    const auto motion = [](double t, Place place) {
        const Place dish =
            Place(0.02, -0.01) * t + Place(0, 0.5) * std::sin(turns(t, 110)) + (t > 71 ? 3.0 : 0.0);
        return twitches(t, 24) * disc_pull(place, well_middle, 18, 0.05) + dish;
    };
    const Findings found =
        analyze(known_paths(well_shape, motion), {.regions = {{{20, 12, 24, 24}}}, .fps = 30});
    const SampleFindings& sample = found.sample;
    REQUIRE(sample.verdict == Verdict::beating);
    CHECK((sample.by_paths && sample.parts.size() == 1 && sample.beats.each.size() == 6));
    CHECK(sample.spectrum.period == near(24, 0.002));
    // The mean distance from the centre of a disc is two thirds of its radius. Cells on its rim add area, and
    // no motion.
    CHECK(sample.beats.median(&Beat::peak) * sample.area ==
          near(0.05 * 18 * 2 / 3 * std::numbers::pi * 18 * 18, 0.05));
    CHECK(sample.beats.median(&Beat::width_50) == near(6, 0.03));
    CHECK(sample.area == near(std::numbers::pi * 18 * 18, 0.2));
    CHECK(sample.shortening == near(0.05, 0.1));
    CHECK(std::isnan(sample.wave_speed));
    for (std::size_t k = 0; k < sample.mean_beat.frames.size(); ++k) {
        const double expected = sample.beats.median(&Beat::peak) *
                                twitches(sample.mean_beat.frames[k] + sample.beats.each[0].frame, 24);
        CHECK(std::abs(sample.mean_beat.mean[k] - expected) < 0.04);
        CHECK(sample.mean_beat.deviation[k] < 0.01);
    }
}

TEST_CASE("a region that holds both sides of a contraction is warned of") {
    const auto motion = [](double t, Place place) {
        return twitches(t, 24) * disc_pull(place, well_middle, 18, 0.05);
    };
    const Findings found =
        analyze(known_paths(well_shape, motion), {.regions = {{{20, 12, 24, 24}}, {{38, 20, 8, 8}}}});
    REQUIRE(found.warnings.size() == 1);
    CHECK(found.warnings[0].starts_with("the region 20,12,24,24 holds opposite sides"));
}

TEST_CASE("a wave has its delays and its speed, and does not widen the beat") {
    const Place heading(0.6, 0.8);
    const auto delay = [&](Place place) { return (place * std::conj(heading)).real() / 8; };
    const auto motion = [&](double t, Place place) {
        return twitches(t - delay(place), 30) * 0.03 * (well_middle - place);
    };
    const SampleFindings sample = sample_of(known_paths(well_shape, motion));
    REQUIRE(sample.verdict == Verdict::beating);
    CHECK(sample.wave_speed == near(8, 0.05));
    CHECK(sample.wave_direction[0] == near(0.6, 0.05));
    CHECK(sample.delay_map(10, 14) - sample.delay_map(1, 1) == near(delay({52, 36}), 0.05));
    CHECK(sample.beats.median(&Beat::width_50) == near(7.5, 0.08));
}

TEST_CASE("parts with different rates are listed apart, the larger first") {
    for (const double other : {17.0, 22.5, 12.0, 48.0}) {
        const auto motion = [&](double t, Place place) {
            return twitches(t, 24) * disc_pull(place, {18, 24}, 15, 0.05) +
                   twitches(t, other) * disc_pull(place, {51, 24}, 11, 0.08);
        };
        const SampleFindings sample = sample_of(known_paths({300, 48, 64}, motion));
        CAPTURE(other);
        REQUIRE(sample.parts.size() == 2);
        CHECK(sample.spectrum.period == near(24, 0.003));
        CHECK(sample.parts[1].spectrum.period == near(other, 0.003));
        CHECK(
            (sample.part_map(6, 2) == 0 && sample.part_map(6, 14) == 1 && std::isnan(sample.part_map(0, 8))));
    }
}

TEST_CASE("a swing vibrates unless it contracts, and nothing beats above 30 Hz") {
    const auto swing = [](double t, Place) { return Place(0.3, 0.1) * std::sin(turns(t, 9)); };
    const SampleFindings shaken = sample_of(known_paths(well_shape, swing));
    CHECK((shaken.verdict == Verdict::vibrating && shaken.beats.each.empty()));
    CHECK(shaken.spectrum.period == near(9, 0.002));
    const Paths<float> breathing = known_paths(well_shape, [](double t, Place place) {
        return std::sin(turns(t, 4.3)) * 0.02 * (place - well_middle);
    });
    const SampleFindings sample = sample_of(breathing);
    CHECK(sample.verdict == Verdict::beating);
    CHECK(sample.spectrum.period == near(4.3, 0.005));
    CHECK(analyze(breathing, {.fps = 1000, .stride = 2}).sample.verdict == Verdict::vibrating);
}

TEST_CASE("a sample is still only if the beat that it names would have been seen") {
    const auto beating_by = [](double peak) {
        return known_paths(
            well_shape,
            [=](double t, Place place) {
                return 0.01 * t + twitches(t, 24) * disc_pull(place, well_middle, 18, peak / 12);
            },
            0.02);
    };
    const SampleFindings still = sample_of(beating_by(0));
    REQUIRE(still.verdict == Verdict::still);
    CHECK((std::isnan(still.spectrum.period) && still.least_amplitude < 0.2));
    CHECK(sample_of(beating_by(still.least_amplitude)).verdict == Verdict::beating);

    Paths<float> plain = beating_by(0);
    plain.visible_uncertainty.fill(HUGE_VALF);
    CHECK(sample_of(plain).verdict == Verdict::unsure);
    const auto once = [](double t, Place place) {
        return (t < 24 ? 0 : twitches(std::min(t, 48.0), 24)) * disc_pull(place, well_middle, 7, 0.1);
    };
    CHECK(sample_of(known_paths(well_shape, once)).verdict == Verdict::unsure);
    CHECK(sample_of(known_paths({5, 8, 8}, once)).verdict == Verdict::unsure);
}

TEST_CASE("a heart that only changes its looks has a rate and no amplitude, and flicker has neither") {
    Paths<float> paths = known_paths(well_shape, [](double, Place) { return Place(); });
    add_picture(paths, [](double t, double row, double column, double level) {
        return level + 0.08 * twitches(t, 13) * std::exp(-std::norm(Place(column - 5 - t / 40, row - 6)) / 4);
    });
    const Findings found = analyze(paths, {.regions = {{{20, 20, 12, 12}}}, .fps = 30});
    for (const PlaceFindings& place : std::vector<PlaceFindings>{found.sample, found.regions[0]}) {
        CHECK(place.spectrum.period == near(13, 0.005));
        CHECK((!place.by_paths && std::isnan(place.spectrum.amplitude) &&
               std::isnan(place.beats.median(&Beat::peak))));
    }
    CHECK(found.sample.verdict == Verdict::beating);
    add_picture(paths, [](double t, double row, double, double level) {
        return level * (1 + 0.2 * std::sin(turns(t, 3.3) + row / 2));
    });
    CHECK(sample_of(paths).verdict == Verdict::still);
}

TEST_CASE("a flicker near the rate of a heart, or at a multiple of it, does not hide it") {
    Paths<float> paths = known_paths(well_shape, [](double, Place) { return Place(); });
    for (const double flicker : {14.5, 13 / 3.05}) {
        add_picture(paths, [&](double t, double row, double column, double level) {
            const double heart =
                0.05 * twitches(t, 13) * std::exp(-std::norm(Place(column - 5, row - 6)) / 4);
            return (level + heart) * (1 + 0.04 * std::sin(turns(t, flicker)));
        });
        CAPTURE(flicker);
        CHECK(sample_of(paths).spectrum.period == near(13, 0.005));
    }
}

TEST_CASE("neither a speck that keeps passing nor a stage that sways has a rate") {
    Paths<float> paths = known_paths(well_shape, [](double, Place) { return Place(); });
    add_picture(paths, [](double t, double row, double column, double level) {
        return level + 0.3 * std::exp(-std::norm(Place(column - std::fmod(0.7 * t, 16), row - 6)));
    });
    CHECK(std::isnan(sample_of(paths).spectrum.period));
    const auto sway = [](double t, Place) { return Place(std::sin(turns(t, 64))); };
    CHECK(sample_of(known_paths(well_shape, sway)).verdict == Verdict::unsure);
}

TEST_CASE("a contraction is found under speckle that hides it in every cell, and speckle alone is none") {
    const Shape shape{120, 72, 96};
    const auto tissue = [](Place p) {
        return std::sin(p.real() / 5 + 2 * std::sin(p.imag() / 9)) + std::cos(p.imag() / 4);
    };
    Paths<float> paths = known_paths(shape, [](double, Place) { return Place(); });
    paths.visible_uncertainty.fill(HUGE_VALF);
    for (const double strain : {0.06, 0.0}) {
        Noise speckle(7);
        add_picture(paths, [&](double t, double row, double column, double) {
            const Place place(4 * column, 4 * row);
            return 0.5 + 0.1 * tissue(place - twitches(t, 15) * disc_pull(place, {48, 36}, 32, strain)) +
                   0.06 * speckle();
        });
        const SampleFindings sample = sample_of(paths);
        CHECK(sample.verdict == (strain > 0 ? Verdict::beating : Verdict::unsure));
        if (strain == 0) continue;
        CHECK(sample.spectrum.period == near(15, 0.02));
        CHECK(sample.area == near(std::numbers::pi * 32 * 32, 0.3));
    }
}

TEST_CASE("the sample does not depend on the threads") {
    const Paths<float> paths = known_paths(
        well_shape,
        [](double t, Place place) { return twitches(t, 17) * disc_pull(place, {20, 20}, 9, 0.05); }, 0.02);
    CHECK(analyze(paths, {.stride = 2, .threads = 1}).sample.contraction ==
          analyze(paths, {.stride = 2, .threads = 3}).sample.contraction);
}

}  // namespace flowsplit::test
