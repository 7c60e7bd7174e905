#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>

#include "flowsplit/analysis/findings/findings.hpp"
#include "flowsplit/core/words.hpp"

namespace flowsplit {
namespace detail::wording {

/// "24.2 frames, 1.24 Hz (74.5 a minute)", or without a frame rate the frames alone.
inline std::string period_text(double period, const RealUnits& units) {
    std::string text = rounded_text(period) + " frames";
    if (!units.fps) return text;
    const double hertz = units.hertz(period);
    return text + ", " + rounded_text(hertz) + " Hz (" +
           (hertz < 10 ? rounded_text(60 * hertz) : std::to_string(std::lround(60 * hertz))) + " a minute)";
}

inline std::string length_text(double pixels, const RealUnits& units) {
    return rounded_text(units.length(pixels)) + ' ' + units.pixel.unit;
}

inline std::string rate_text(double period, const RealUnits& units) {
    return units.fps ? rounded_text(units.hertz(period)) + " Hz" : rounded_text(period) + " frames";
}

inline std::string percent_text(double share) { return rounded_text(100 * share) + '%'; }

inline std::string beats_text(const Beats& beats, const RealUnits& units) {
    std::string text = "  " + counted(beats.each.size(), "beat");
    if (beats.each.size() > 1) text += ", one in " + period_text(beats.period(), units);
    text += "; peak " + length_text(beats.median(&Beat::peak), units);
    for (const auto& [speed, way] :
         {std::pair{&Beat::out_speed, " out"}, std::pair{&Beat::back_speed, " back"}}) {
        if (const double value = units.speed(beats.median(speed)); !std::isnan(value))
            text += ", " + rounded_text(value) + ' ' + units.speed_unit() + way;
    }
    return text + '\n';
}

inline std::string place_text(const PlaceFindings& found, const RealUnits& units,
                              bool known_to_move = false) {
    std::string text = found.place.name + ": ";
    if (std::isnan(found.spectrum.amplitude))
        return text +
               "cannot be measured: the picture is plain there, or its points are often hidden or lost\n";
    text += "amplitude " + length_text(found.spectrum.amplitude, units) + ", ";
    const double period = found.spectrum.period;
    text += !std::isnan(period)                          ? "period " + period_text(period, units)
            : found.beats.each.empty() && !known_to_move ? "no oscillation"
                                                         : "no steady rate";
    double error = 0;
    for (std::size_t axis = 0; axis < 2; ++axis) {
        const double own = found.uncertainty.at(axis);
        if (std::isfinite(own)) error = std::max(error, own);
        if (std::isinf(own)) text += std::string("; motion in ") + "xy"[axis] + " cannot be told there";
    }
    if (error > 0.1 * found.spectrum.amplitude)
        text += "; paths there are uncertain by " + length_text(error, units);
    return text + '\n' + (found.beats.are_pulses() ? beats_text(found.beats, units) : "");
}

inline std::string mode_text(const Mode<float>& mode, std::size_t number, const Findings& found) {
    const RealUnits& units = found.units;
    std::string text = "Mode " + std::to_string(number) + ": period " + period_text(mode.period, units) +
                       "; " + rounded_text(units.length(mode.amplitude)) + " +- " +
                       length_text(mode.amplitude_uncertainty, units) + " at " +
                       std::to_string(mode.x * found.stride) + ',' + std::to_string(mode.y * found.stride);
    if (!std::isnan(mode.damping)) text += "; damping " + rounded_text(mode.damping);
    if (mode.start > found.shot.first_field) text += "; from frame " + std::to_string(mode.start);
    if (mode.harmonic_of) text += "; a harmonic of mode " + std::to_string(*mode.harmonic_of);
    return text + '\n';
}

inline std::string activity_text(const Findings& found) {
    const auto& [share, periods, groups] = found.activity;
    std::string text;
    if (share > 0) {
        const auto [from, to] =
            found.units.fps ? std::pair{periods[2], periods[0]} : std::pair{periods[0], periods[2]};
        const std::string low = rate_text(from, found.units), high = rate_text(to, found.units);
        text = percent_text(share) + " of the picture is active, mostly at " + low +
               (low == high ? "" : " to " + high);
        for (std::size_t k = 0; k < groups.size() && groups.size() > 1; ++k) {
            text += (k == 0 ? ", in groups near " : ", ") + rate_text(groups[k].period, found.units) + " (" +
                    percent_text(groups[k].share) + ')';
        }
        text += ".\n";
    }
    const auto& amplitudes = found.maps.amplitude.storage();
    const auto unknown = std::ranges::count_if(amplitudes, [](double value) { return std::isnan(value); });
    if (unknown == 0) return text;
    return text + percent_text(static_cast<double>(unknown) / static_cast<double>(amplitudes.size())) +
           " of the picture cannot be measured: it is plain, masked, or often hidden or lost.\n";
}

}  // namespace detail::wording

/// A sentence on which frames were measured, or why none could be. There is none if all were.
inline std::optional<std::string> shot_note(const Findings& found) {
    const auto [first, fields] = found.shot;
    if (fields == found.fields) return std::nullopt;
    if (fields == 0) return "Nothing can be measured: no five frames in a row match each other.";
    return "Only frames " + std::to_string(first) + " to " + std::to_string(first + fields) +
           " are measured, the longest stretch without a break; --frames chooses another.";
}

/// The findings in a few lines, as the command prints them. Their `warnings` are not among these.
inline std::string summary(const Findings& found) {
    using namespace detail::wording;
    const std::optional<std::string> note = shot_note(found);
    std::string text = note ? *note + '\n' : "";
    if (found.shot.fields == 0) return text;
    if (found.chose_point && found.points.empty() && found.modes.empty()) text += "Nothing oscillates.\n";
    for (const PlaceFindings& point : found.points) {
        if (found.chose_point)
            text += std::isnan(point.spectrum.period) ? "The largest motion is at "
                                                      : "The strongest oscillation is at ";
        text += place_text(point, found.units, found.chose_point);
    }
    for (const PlaceFindings& region : found.regions) text += "Region " + place_text(region, found.units);
    for (std::size_t k = 0; k < found.modes.size(); ++k) text += mode_text(found.modes[k], k, found);
    text += activity_text(found);
    if (found.travelling_share) text += percent_text(*found.travelling_share) + " of the picture travels.\n";
    return text;
}

}  // namespace flowsplit
