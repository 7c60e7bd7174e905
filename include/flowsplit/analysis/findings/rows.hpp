#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "flowsplit/analysis/detail/table_builder.hpp"
#include "flowsplit/analysis/findings/findings.hpp"

namespace flowsplit::detail::tabulation {

inline void add_rate(TableBuilder& row, double period, const RealUnits& units,
                     const std::string& prefix = "") {
    row.number(prefix + "period", "frame", period);
    row.number(prefix + "hertz", "Hz", units.hertz(period));
    row.number(prefix + "per_minute", "1/min", 60 * units.hertz(period));
}

/// The measures that a beat shares with the summary of all.
inline void add_beat(TableBuilder& row, const Beat& beat, const RealUnits& units,
                     const std::string& prefix = "") {
    row.number(prefix + "peak", units.pixel.unit, units.length(beat.peak));
    row.number(prefix + "out_speed", units.speed_unit(), units.speed(beat.out_speed));
    row.number(prefix + "back_speed", units.speed_unit(), units.speed(beat.back_speed));
    row.number(prefix + "time_to_peak", units.time_unit(), units.time(beat.time_to_peak));
    row.number(prefix + "width_50", units.time_unit(), units.time(beat.width_50));
    row.number(prefix + "width_90", units.time_unit(), units.time(beat.width_90));
}

inline void add_beats(TableBuilder& row, const Beats& beats, const RealUnits& units) {
    Beat medians;
    for (const auto member : {&Beat::peak, &Beat::out_speed, &Beat::back_speed, &Beat::time_to_peak,
                              &Beat::width_50, &Beat::width_90})
        medians.*member = beats.median(member);
    row.count("beats_count", beats.each.size());
    add_rate(row, beats.period(), units, "beats_");
    add_beat(row, medians, units, "beats_");
    row.number("beats_direction_x", "", beats.each.empty() ? Beat::unknown : beats.direction[0]);
    row.number("beats_direction_y", "", beats.each.empty() ? Beat::unknown : beats.direction[1]);
}

/// A row for each item, from add(row, item).
template <class Item, class Add>
Table table_of(std::string name, const std::vector<Item>& items, const Add& add) {
    TableBuilder builder(std::move(name), [&](TableBuilder& row) { add(row, Item{}); });
    for (const Item& item : items) add(builder, item);
    return std::move(builder).table();
}

/// rows(place) rows for each place, from add(row, place, k), after a column `kind` with the place's number.
/// The `blank` place must have a row.
template <class Found, class Rows, class Add>
Table table_by_place(std::string name, const char* kind, const std::vector<Found>& places, const Found& blank,
                     const Rows& rows, const Add& add) {
    TableBuilder builder(std::move(name), [&](TableBuilder& row) { row.count(kind, 0), add(row, blank, 0); });
    for (std::size_t index = 0; index < places.size(); ++index) {
        for (std::size_t k = 0; k < rows(places[index]); ++k)
            builder.count(kind, index), add(builder, places[index], k);
    }
    return std::move(builder).table();
}

inline void add_variability(TableBuilder& row, const Beats& beats, const RealUnits& units) {
    row.number("beats_interval_deviation", units.time_unit(), units.time(beats.deviation(&Beat::interval)));
    row.number("beats_rmssd", units.time_unit(), units.time(beats.rmssd()));
    row.number("beats_peak_deviation", units.pixel.unit, units.length(beats.deviation(&Beat::peak)));
    row.count("beats_early", beats.count(&Beat::early)),
        row.count("beats_missed", beats.count(&Beat::missed));
    row.count("beats_double_humped", beats.count(&Beat::double_humped)),
        row.count("beats_hidden", beats.count(&Beat::hidden));
}

inline void add_place(TableBuilder& row, const PlaceFindings& found, const RealUnits& units,
                      bool are_points) {
    const std::string& unit = units.pixel.unit;
    const Region& region = found.place.region;
    const auto add_extent = [&](const char* name, std::size_t value) {
        row.count(name, region.mask.size() > 0 ? std::nullopt : std::optional(value), "px");
    };
    add_extent("x", region.x), add_extent("y", region.y);
    if (!are_points)
        add_extent("width", region.width), add_extent("height", region.height),
            row.text("name", found.place.name);
    const double amplitude = found.spectrum.amplitude;
    row.number("amplitude", are_points ? "px" : unit, are_points ? amplitude : units.length(amplitude));
    row.number("amplitude_px", "px", amplitude);
    row.number("amplitude_in_unit", unit, units.length(amplitude));
    add_rate(row, found.spectrum.period, units);
    row.number("uncertainty_x", unit, units.length(found.uncertainty[0]));
    row.number("uncertainty_y", unit, units.length(found.uncertainty[1]));
    add_beats(row, found.beats, units);
    row.number("velocity_rms", units.speed_unit(), units.speed(found.velocity.rms));
    row.number("velocity_peak", units.speed_unit(), units.speed(found.velocity.peak));
    row.number("acceleration_rms", units.acceleration_unit(), units.acceleration(found.acceleration.rms));
    row.number("acceleration_peak", units.acceleration_unit(), units.acceleration(found.acceleration.peak));
    add_variability(row, found.beats, units);
    row.text("source", found.by_paths ? "paths" : "picture");
}

/// The time at so many frames of an even clock after frame `first`.
inline double seconds_at(const Findings& found, std::size_t first, double frames) {
    const std::vector<double>& times = found.timing.times;
    return (times.empty() ? found.units.time(static_cast<double>(first)) : times[first]) +
           found.units.time(frames);
}

/// A beat of a trace that begins at frame `first`.
inline void add_timed_beat(TableBuilder& row, const Beat& beat, std::size_t number, const Findings& found,
                           std::size_t first) {
    row.count("beat", number);
    row.number("frame", "", static_cast<double>(first) + beat.frame);
    if (found.units.fps) row.number("seconds", "s", seconds_at(found, first, beat.frame));
    row.number("interval", found.units.time_unit(), found.units.time(beat.interval));
    add_beat(row, beat, found.units);
}

inline void add_flags(TableBuilder& row, const Beat& beat) {
    row.count("early", beat.early ? 1 : 0), row.count("missed", beat.missed);
    row.count("double_humped", beat.double_humped ? 1 : 0), row.count("hidden", beat.hidden);
    row.count("cut", beat.cut ? 1 : 0);
}

}  // namespace flowsplit::detail::tabulation
