#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "flowsplit/analysis/findings/rows.hpp"

namespace flowsplit::detail::tabulation {

inline void add_part(TableBuilder& row, const SamplePart& part, const RealUnits& units) {
    add_place(row, part, units, false);
    const std::string& unit = units.pixel.unit;
    row.number("area", unit + "^2", units.length(units.length(part.area)));
    row.number("shortening", "", part.shortening);
    row.number("wave_speed", units.speed_unit(), units.speed(part.wave_speed));
    row.number("wave_direction_x", "", part.wave_direction[0]),
        row.number("wave_direction_y", "", part.wave_direction[1]);
}

inline Table sample_summary(const Findings& found) {
    return table_of(
        "sample_summary", std::vector{found.sample}, [&](TableBuilder& row, const SampleFindings& sample) {
            row.text("verdict", std::string(to_string(sample.verdict))), row.text("reason", sample.reason);
            add_part(row, sample, found.units);
            row.number("least_amplitude", found.units.pixel.unit, found.units.length(sample.least_amplitude));
        });
}

inline Table sample_parts(const Findings& found) {
    return table_of("sample_parts", found.sample.parts,
                    [&](TableBuilder& row, const SamplePart& part) { add_part(row, part, found.units); });
}

/// As `table_by_place`, for the parts of the sample. One that does not beat is its own part.
template <class Rows, class Add>
Table table_by_part(std::string name, const Findings& found, const Rows& rows, const Add& add) {
    SamplePart blank;
    blank.contraction = {0}, blank.mean_beat = {1, {0}, {0}, {0}}, blank.beats.each.resize(1);
    const std::vector<SamplePart> whole{found.sample};
    return table_by_place(std::move(name), "part", found.sample.parts.empty() ? whole : found.sample.parts,
                          blank, rows, add);
}

/// Without paths, a typical beat is 1.
inline void add_contraction(TableBuilder& row, const char* name, double value, const SamplePart& part,
                            const RealUnits& units) {
    row.number(name, units.pixel.unit, part.by_paths ? units.length(value) : value);
}

inline void add_unit(TableBuilder& row, const SamplePart& part, const RealUnits& units) {
    row.text("unit", part.by_paths ? units.pixel.unit : "beat");
}

inline Table sample_traces(const Findings& found) {
    const auto rows = [](const SamplePart& part) { return part.contraction.size(); };
    return table_by_part(
        "sample", found, rows, [&](TableBuilder& row, const SamplePart& part, std::size_t t) {
            row.count("frame", found.sample.first_frame + t);
            if (found.units.fps)
                row.number("seconds", "s",
                           seconds_at(found, found.sample.first_frame, static_cast<double>(t)));
            add_contraction(row, "contraction", part.contraction[t], part, found.units);
            add_unit(row, part, found.units);
        });
}

inline Table sample_beats(const Findings& found) {
    const auto rows = [](const SamplePart& part) { return part.beats.each.size(); };
    return table_by_part(
        "sample_beats", found, rows, [&](TableBuilder& row, const SamplePart& part, std::size_t k) {
            add_timed_beat(row, part.beats.each[k], k, found, found.sample.first_frame);
            row.text("unit", found.units.pixel.unit), row.text("time_unit", found.units.time_unit());
            add_flags(row, part.beats.each[k]);
        });
}

inline Table mean_beats(const Findings& found) {
    const RealUnits& units = found.units;
    const auto rows = [](const SamplePart& part) { return part.mean_beat.frames.size(); };
    return table_by_part("sample_mean_beat", found, rows,
                         [&](TableBuilder& row, const SamplePart& part, std::size_t k) {
                             row.number("time", units.time_unit(), units.time(part.mean_beat.frames[k]));
                             add_contraction(row, "mean", part.mean_beat.mean[k], part, units);
                             add_contraction(row, "deviation", part.mean_beat.deviation[k], part, units);
                             add_unit(row, part, units), row.text("time_unit", units.time_unit());
                         });
}

}  // namespace flowsplit::detail::tabulation
