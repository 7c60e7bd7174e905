#include "flowsplit/analysis/analyze.hpp"

#include "analysis/paths.hpp"
#include "flowsplit/analysis/relative.hpp"
#include "flowsplit/analysis/stabilize.hpp"

namespace flowsplit::test {
namespace {

/// The right half swings along y by 0.4 pixels every 8 frames, and all drifts along x.
Paths<float> half_swinging(const Shape& shape = {64, 12, 20}) {
    return known_paths(shape, [&](double t, Place p) {
        return Place(0.2 * t,
                     2 * p.real() >= static_cast<double>(shape[2]) ? 0.4 * std::sin(turns(t, 8)) : 0);
    });
}

Table table_named(const Findings& found, const std::string& name) {
    const std::vector<Table> all = tables(found);
    return *std::ranges::find(all, name, &Table::name);
}

}  // namespace

TEST_CASE("one call gives the modes, maps, places and words, in real units") {
    Paths<float> paths = half_swinging();
    paths.warnings = {"the tracker's own"};
    const Findings found = analyze(paths, {.points = {{{15, 6}}, {{2, 6}}},
                                           .regions = {{{12, 2, 6, 6}, "tip"}},
                                           .fps = 100,
                                           .pixel = {0.5, "mm"}});
    CHECK(found.warnings == paths.warnings);
    CHECK(found.maps.period(6, 15) == near(8, 0.01));
    CHECK(std::isnan(found.maps.period(6, 2)));
    CHECK(found.activity.share == near(0.5, 0.05));
    CHECK(found.travelling_share == 1.0);
    CHECK(summary(found).find("Region tip: amplitude 0.2") != std::string::npos);

    const Table modes = table_named(found, "modes"), traces = table_named(found, "regions");
    REQUIRE(modes.rows() == 1);
    CHECK(modes["hertz"].numbers[0] == near(12.5, 1e-3));
    CHECK(modes["amplitude"].numbers[0] == near(0.2, 0.02));
    CHECK(modes["amplitude"].unit == "mm");
    REQUIRE(traces.rows() == 64);
    CHECK(traces["seconds"].numbers[50] == 0.5);
    CHECK(traces["path_x"].numbers[50] == near(5, 1e-3));
    CHECK(traces["dy"].numbers[34] == near(0.2, 0.03));
    CHECK(refuses([&] { return traces["dz"]; }, "no column dz"));
}

TEST_CASE("tables have columns of one length, even without rows") {
    const Paths<float> still = known_paths({24, 6, 6}, [](double, Place) { return Place(); });
    CHECK(summary(analyze(still)).starts_with("Nothing oscillates."));
    for (const Findings& found : {analyze(still), analyze(half_swinging())}) {
        for (const Table& table : tables(found)) {
            CHECK(table.columns.size() > 3);
            for (const Column& column : table.columns)
                CHECK(column.numbers.size() + column.texts.size() == table.rows());
        }
    }
}

TEST_CASE("the steps of paths are read in bands, and are those of the whole split") {
    const Paths<float> paths = half_swinging({300, 20, 200});
    MotionRecord<float> record = record_of(paths);
    record.cutoff = 30;
    std::size_t largest_read = 0;
    record.displacement.read = [&, read = record.displacement.read](std::size_t t, std::size_t row,
                                                                    std::span<float> rows) {
        largest_read = std::max(largest_read, rows.size() / 400);
        read(t, row, rows);
    };
    const Flow<float> swing = split_paths(paths.displacement, 30).oscillating;
    const FlowReader<float> steps = steps_of(record, Part::oscillating);
    float worst = 0;
    const auto compare = [&](std::size_t t, std::size_t first_pixel, std::span<const float> band) {
        for (std::size_t i = 0; i < band.size(); ++i) {
            const float* const before = &swing(t, 0, 0, 0) + 2 * first_pixel + i;
            worst = std::max(worst, std::abs(band[i] - (before[20 * 200 * 2] - *before)));
        }
    };
    detail::scan_rows(steps, 0, 20, compare, [](double) {});
    CHECK(worst == 0);
    CHECK((largest_read > 0 && largest_read < 10));
}

TEST_CASE("frames that were dropped do not change the rate") {
    std::vector<double> times;
    for (int frame = 0; times.size() < 96; ++frame) {
        if (frame % 7 != 3) times.push_back(frame / 100.0);
    }
    const Paths<float> paths = known_paths({96, 8, 8}, [&](double t, Place) {
        return Place(0.4 * std::sin(turns(times[static_cast<std::size_t>(t)], 0.2)), 0);
    });
    MotionRecord<float> record = record_of(paths);
    record.timing = timing_of(times);
    const Table modes = table_named(analyze(record), "modes");
    REQUIRE(modes.rows() > 0);
    CHECK(modes["hertz"].numbers[0] == near(5, 0.005));
}

TEST_CASE("paths and the flow of their steps have one displacement on an even clock") {
    std::vector<double> times(60);
    for (std::size_t t = 0; t < 60; ++t) times[t] = static_cast<double>(t) + 0.25 * std::sin(t);
    const auto swing = [](double moment) { return 0.4 * std::sin(turns(moment, 20)); };
    const auto motion = [&](double t, Place) {
        return Place(50 + swing(times[static_cast<std::size_t>(t)]), 0);
    };
    const Paths<float> paths = known_paths({60, 3, 2}, motion, /*sigma=*/0);
    const Flow<float> steps = path_steps(paths), none(steps.shape(), 0.0F);
    std::size_t reads = 0;
    MotionRecord<float> flow{.steady = detail::reader_of(none), .oscillating = detail::reader_of(steps)};
    flow.steady.read = [&, read = flow.steady.read](std::size_t t, std::size_t row, std::span<float> rows) {
        ++reads, read(t, row, rows);
    };
    for (MotionRecord<float> record : {record_of(paths), flow}) {
        record.timing = timing_of(times);
        const FlowReader<float> even = even_displacement(record, Part::whole);
        REQUIRE(even.shape == Shape{60, 3, 2});
        for (std::size_t t = 0; t < 60; ++t) {
            const double truth = swing(times.back() * static_cast<double>(t) / 59);
            CHECK(std::abs(detail::field_of(even, t)(2, 1, 0) - truth) < 0.01);
        }
    }
    CHECK(reads == 59);
}

TEST_CASE("a vector that is unknown in one field of a flow does not jolt a region's trace") {
    const Flow<float> none({40, 2, 2, 2}, 0.0F);
    Flow<float> steps = none;
    steps(3, 0, 0, 0) = 4, steps(20, 0, 0, 0) = NAN;
    const MotionRecord<float> record{.steady = detail::reader_of(none),
                                     .oscillating = detail::reader_of(steps)};
    const Findings found = analyze(record, {.regions = {{{0, 0, 2, 2}}}});
    CHECK(found.regions[0].path(10, 0) == near(1, 1e-6));
    CHECK(found.regions[0].path(40, 0) == near(1, 1e-6));
}

TEST_CASE("a cutoff that hides a slow swing is warned of") {
    const Paths<float> paths =
        known_paths({160, 8, 8}, [](double t, Place) { return Place(std::sin(turns(t, 40)), 0); });
    CHECK(analyze(paths).warnings.empty());
    const Findings found = analyze(paths, {.cutoff = 10});
    REQUIRE(found.warnings.size() == 1);
    CHECK(found.warnings[0].find("about 40 frames") != std::string::npos);
}

TEST_CASE("analyze names what is wrong") {
    const Paths<float> paths = half_swinging();
    CHECK(refuses([&] { return analyze(paths, {.points = {{{20, 0}}}}); }, "20"));
    CHECK(refuses([&] { return analyze(paths, {.fps = 0}); }, "fps"));
    CHECK(refuses([&] { return analyze(MotionRecord<float>{}); }, "empty"));
    MotionRecord<float> record = record_of(paths);
    record.timing = {.fps = 10, .times = {0, 1, 3}};
    CHECK(refuses([&] { return analyze(record); }, "number of times"));
}

TEST_CASE("paths of nothing but displacements hold a clip still") {
    Paths<float> paths;
    paths.displacement = xt::zeros<float>({3, 8, 8, 2});
    const Volume<float> frames({3, 8, 8}, 0.25F);
    CHECK(hold_still(frames, paths, {.motion = Motion::all}) == frames);
    CHECK(relative_to(paths, {0, 0, 4, 4}).quality.empty());
}

}  // namespace flowsplit::test
