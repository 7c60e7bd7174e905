#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "flowsplit/analysis/detail/table_builder.hpp"
#include "flowsplit/analysis/findings/findings.hpp"

namespace flowsplit {
namespace detail::tabulation {

inline void add_rate(TableBuilder& row, double period, const RealUnits& units,
                     const std::string& prefix = "") {
    row.number(prefix + "period", "frame", period);
    row.number(prefix + "hertz", "Hz", units.hertz(period));
    row.number(prefix + "per_minute", "1/min", 60 * units.hertz(period));
}

inline void add_frame(TableBuilder& row, const Findings& found, std::size_t t) {
    const std::size_t frame = found.shot.first_field + t;
    const std::vector<double>& times = found.timing.times;
    row.count("frame", frame);
    if (found.units.fps)
        row.number("seconds", "s",
                   frame < times.size() ? times[frame] : found.units.time(static_cast<double>(frame)));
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
template <class Rows, class Add>
Table table_by_place(std::string name, const char* kind, const std::vector<PlaceFindings>& places,
                     const Rows& rows, const Add& add) {
    const Trace still({1, 2}, 0.0);
    const PlaceFindings blank{
        .swing = still, .path = still, .spectrum = {.frequencies = {1}, .amplitudes = {0}}};
    TableBuilder builder(std::move(name), [&](TableBuilder& row) { row.count(kind, 0), add(row, blank, 0); });
    for (std::size_t index = 0; index < places.size(); ++index) {
        for (std::size_t k = 0; k < rows(places[index]); ++k)
            builder.count(kind, index), add(builder, places[index], k);
    }
    return std::move(builder).table();
}

inline std::size_t frames_of(const PlaceFindings& place) { return place.swing.shape(0); }
inline std::size_t bins_of(const PlaceFindings& place) { return place.spectrum.frequencies.size(); }

inline Table modes_table(const char* name, const std::vector<Mode<float>>& modes, const Findings& found) {
    const RealUnits& units = found.units;
    return table_of(name, modes, [&](TableBuilder& row, const Mode<float>& mode) {
        add_rate(row, mode.period, units);
        row.number("amplitude", units.pixel.unit, units.length(mode.amplitude));
        row.number("amplitude_uncertainty", units.pixel.unit, units.length(mode.amplitude_uncertainty));
        row.number("amplitude_px", "px", mode.amplitude);
        row.count("x", mode.x * found.stride, "px");
        row.count("y", mode.y * found.stride, "px");
        row.number("damping", "", mode.damping);
        row.count("start", mode.start, "frame");
        row.count("harmonic_of", mode.harmonic_of);
        row.text("kind", std::string(to_string(mode.kind)));
        row.number("period_uncertainty", "frame", mode.period_uncertainty);
        row.number("hertz_uncertainty", "Hz",
                   units.hertz(mode.period) * mode.period_uncertainty / mode.period);
        row.number("damping_uncertainty", "", mode.damping_uncertainty);
        row.text("damping_withheld", mode.damping_withheld);
    });
}

inline Table groups_table(const Findings& found) {
    return table_of("groups", found.activity.groups, [&](TableBuilder& row, const Activity::Group& group) {
        add_rate(row, group.period, found.units);
        row.number("share", "", group.share);
    });
}

inline Table spread_table(const Findings& found) {
    using Rate = std::pair<std::string, double>;
    const auto [fast, median, slow] = found.activity.periods;
    const std::vector<Rate> rates{{"slow", slow}, {"median", median}, {"fast", fast}};
    return table_of("spread", rates, [&](TableBuilder& row, const Rate& rate) {
        row.text("name", rate.first);
        add_rate(row, rate.second, found.units);
    });
}

inline Table point_traces(const Findings& found) {
    const auto add = [&](TableBuilder& row, const PlaceFindings& point, std::size_t t) {
        const PixelLength& pixel = found.units.pixel;
        row.count("x", point.place.region.x, "px"), row.count("y", point.place.region.y, "px");
        add_frame(row, found, t);
        row.number("dx", "px", point.swing(t, 0)), row.number("dy", "px", point.swing(t, 1));
        if (!found.units.has_lengths()) return;
        row.number("dx_" + pixel.unit, pixel.unit, found.units.length(point.swing(t, 0)));
        row.number("dy_" + pixel.unit, pixel.unit, found.units.length(point.swing(t, 1)));
    };
    return table_by_place("points", "point", found.points, frames_of, add);
}

inline Table region_traces(const Findings& found) {
    const auto add = [&](TableBuilder& row, const PlaceFindings& region, std::size_t t) {
        const std::string& unit = found.units.pixel.unit;
        add_frame(row, found, t);
        row.number("dx", unit, found.units.length(region.swing(t, 0)));
        row.number("dy", unit, found.units.length(region.swing(t, 1)));
        row.number("path_x", unit, found.units.length(region.path(t, 0)));
        row.number("path_y", unit, found.units.length(region.path(t, 1)));
        row.text("unit", unit);
    };
    return table_by_place("regions", "region", found.regions, frames_of, add);
}

inline Table spectra(const Findings& found, bool of_points) {
    const RealUnits& units = found.units;
    const auto add = [&](TableBuilder& row, const PlaceFindings& own, std::size_t k) {
        const std::string& unit = units.pixel.unit;
        const double period = 1 / own.spectrum.frequencies[k], amplitude = own.spectrum.amplitudes[k];
        if (of_points) row.count("x", own.place.region.x, "px"), row.count("y", own.place.region.y, "px");
        row.number("period", "frame", period);
        if (units.fps) row.number("hertz", "Hz", units.hertz(period));
        if (!of_points) return row.number("amplitude", unit, units.length(amplitude)), row.text("unit", unit);
        row.number("amplitude", "px", amplitude);
        if (units.has_lengths()) row.number("amplitude_" + unit, unit, units.length(amplitude));
    };
    return of_points ? table_by_place("spectra", "point", found.points, bins_of, add)
                     : table_by_place("region_spectra", "region", found.regions, bins_of, add);
}

inline Table beats_table(const Findings& found) {
    struct Listed {
        const char* of = "";
        std::size_t place = 0, number = 0;
        Beat beat{};
    };
    std::vector<Listed> all;
    for (const auto& [places, kind] :
         {std::pair{&found.points, "point"}, std::pair{&found.regions, "region"}}) {
        for (std::size_t index = 0; index < places->size(); ++index) {
            const std::vector<Beat>& beats = (*places)[index].beats.each;
            for (std::size_t k = 0; k < beats.size(); ++k) all.push_back({kind, index, k, beats[k]});
        }
    }
    const RealUnits& units = found.units;
    const auto first = static_cast<double>(found.shot.first_field);
    const double start =
        found.timing.times.empty() ? units.time(first) : found.timing.times[found.shot.first_field];
    return table_of("beats", all, [&](TableBuilder& row, const Listed& listed) {
        row.count("index", listed.place), row.count("beat", listed.number);
        row.number("frame", "", first + listed.beat.frame);
        if (units.fps) row.number("seconds", "s", start + units.time(listed.beat.frame));
        row.number("interval", units.time_unit(), units.time(listed.beat.interval));
        add_beat(row, listed.beat, units);
        row.text("of", listed.of), row.text("unit", units.pixel.unit),
            row.text("time_unit", units.time_unit());
    });
}

}  // namespace detail::tabulation

/// A row for each of some points, or of some regions: its amplitude, rate, uncertainty, typical beat,
/// velocity and acceleration. The `amplitude` of a point is in pixels.
inline Table place_table(const std::vector<PlaceFindings>& places, const RealUnits& units, bool are_points) {
    using namespace detail::tabulation;
    const std::string& unit = units.pixel.unit;
    const auto add = [&](detail::TableBuilder& row, const PlaceFindings& found) {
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
        row.number("acceleration_peak", units.acceleration_unit(),
                   units.acceleration(found.acceleration.peak));
    };
    return table_of(are_points ? "point_summary" : "region_summary", places, add);
}

/// The findings in real units. The tables are `modes`, `shapes`, `spread`, `groups`, `point_summary` and
/// `region_summary`, which the command writes to analysis.json, and `points`, `spectra`, `regions`,
/// `region_spectra` and `beats`, which it writes as CSV.
inline std::vector<Table> tables(const Findings& found) {
    using namespace detail::tabulation;
    return {modes_table("modes", found.modes, found),
            spread_table(found),
            groups_table(found),
            place_table(found.points, found.units, true),
            place_table(found.regions, found.units, false),
            point_traces(found),
            spectra(found, true),
            region_traces(found),
            spectra(found, false),
            beats_table(found),
            modes_table("shapes", found.shapes, found)};
}

}  // namespace flowsplit
