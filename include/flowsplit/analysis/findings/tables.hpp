#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "flowsplit/analysis/findings/sample_tables.hpp"

namespace flowsplit {
namespace detail::tabulation {

inline void add_frame(TableBuilder& row, const Findings& found, std::size_t t) {
    const std::size_t frame = found.shot.first_field + t;
    const std::vector<double>& times = found.timing.times;
    row.count("frame", frame);
    if (found.units.fps)
        row.number("seconds", "s",
                   frame < times.size() ? times[frame] : found.units.time(static_cast<double>(frame)));
}

inline PlaceFindings blank_place() {
    const Trace still({1, 2}, 0.0);
    return {.swing = still, .path = still, .spectrum = {.frequencies = {1}, .amplitudes = {0}}};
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
    return table_by_place("points", "point", found.points, blank_place(), frames_of, add);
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
    return table_by_place("regions", "region", found.regions, blank_place(), frames_of, add);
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
    return of_points ? table_by_place("spectra", "point", found.points, blank_place(), bins_of, add)
                     : table_by_place("region_spectra", "region", found.regions, blank_place(), bins_of, add);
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
    return table_of("beats", all, [&](TableBuilder& row, const Listed& listed) {
        row.count("index", listed.place);
        add_timed_beat(row, listed.beat, listed.number, found, found.shot.first_field);
        row.text("of", listed.of), row.text("unit", units.pixel.unit),
            row.text("time_unit", units.time_unit());
        add_flags(row, listed.beat);
    });
}

}  // namespace detail::tabulation

/// A row for each of some points, or of some regions: its amplitude, rate, uncertainty, typical beat,
/// velocity and acceleration. The `amplitude` of a point is in pixels.
inline Table place_table(const std::vector<PlaceFindings>& places, const RealUnits& units, bool are_points) {
    using namespace detail::tabulation;
    return table_of(are_points ? "point_summary" : "region_summary", places,
                    [&](detail::TableBuilder& row, const PlaceFindings& found) {
                        add_place(row, found, units, are_points);
                    });
}

/// The findings in real units. The tables are `modes`, `shapes`, `spread`, `groups`, `point_summary`,
/// `region_summary`, `sample_summary` and `sample_parts`, which the command writes to analysis.json, and
/// `points`, `spectra`, `regions`, `region_spectra`, `beats`, `sample`, `sample_beats` and
/// `sample_mean_beat`, which it writes as CSV.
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
            modes_table("shapes", found.shapes, found),
            sample_summary(found),
            sample_parts(found),
            sample_traces(found),
            sample_beats(found),
            mean_beats(found)};
}

}  // namespace flowsplit
