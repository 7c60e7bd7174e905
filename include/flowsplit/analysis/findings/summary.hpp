#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>
#include <string>
#include <utility>

#include "flowsplit/analysis/findings/findings.hpp"
#include "flowsplit/analysis/findings/wording.hpp"

namespace flowsplit {
namespace detail::wording {

inline std::string beats_text(const Beats& beats, const RealUnits& units) {
    std::string text = "  " + counted(beats.each.size(), "beat");
    if (beats.each.size() > 1) text += ", one in " + period_text(beats.period(), units);
    if (const double peak = beats.median(&Beat::peak); !std::isnan(peak))
        text += "; peak " + length_text(peak, units);
    for (const auto& [speed, way] :
         {std::pair{&Beat::out_speed, " out"}, std::pair{&Beat::back_speed, " back"}}) {
        if (const double value = units.speed(beats.median(speed)); !std::isnan(value))
            text += ", " + rounded_text(value) + ' ' + units.speed_unit() + way;
    }
    for (const auto& [count, flag] :
         {std::pair{beats.count(&Beat::early), " early"}, std::pair{beats.count(&Beat::missed), " missed"},
          std::pair{beats.count(&Beat::hidden), " hidden"},
          std::pair{beats.count(&Beat::double_humped), " double-humped"}}) {
        if (count > 0) text += "; " + std::to_string(count) + flag;
    }
    return text + '\n';
}

inline std::string levels_text(const PlaceFindings& found, const RealUnits& units) {
    if (std::isnan(found.velocity.rms)) return "";
    return "  velocity " + rounded_text(units.speed(found.velocity.rms)) + ' ' + units.speed_unit() +
           " RMS, " + rounded_text(units.speed(found.velocity.peak)) + " peak; acceleration " +
           rounded_text(units.acceleration(found.acceleration.rms)) + ' ' + units.acceleration_unit() +
           " RMS, " + rounded_text(units.acceleration(found.acceleration.peak)) + " peak\n";
}

inline std::string place_text(const PlaceFindings& found, const RealUnits& units,
                              bool known_to_move = false) {
    std::string text = found.place.name + ": ";
    if (!found.by_paths)
        return text + "no amplitude, as the paths cannot be trusted there, but the picture repeats\n" +
               beats_text(found.beats, units);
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
    if (found.beats.are_pulses()) return text + '\n' + beats_text(found.beats, units);
    return text + '\n' + (!std::isnan(period) || known_to_move ? levels_text(found, units) : "");
}

/// "128.043 +- 0.012": two digits of the error, and the value to the same place. Without an error it is the
/// value alone.
inline std::string with_error_text(double value, double error) {
    constexpr double most_digits = 9;
    if (!(error > 0) || !std::isfinite(value + error)) return rounded_text(value);
    const double finest = std::max(error, std::abs(value) * std::pow(10, 2 - most_digits));
    const int decimals = static_cast<int>(std::clamp(1 - std::floor(std::log10(finest)), 0.0, 15.0));
    const auto text = [&](double number) {
        std::array<char, 340> letters{};
        char* const first = letters.data();
        return std::string(
            first,
            std::to_chars(first, first + letters.size(), number, std::chars_format::fixed, decimals).ptr);
    };
    return text(value) + " +- " + text(std::max(error, std::pow(10, -decimals)));
}

/// The error bar goes with the frequency, or without a frame rate with the period.
inline std::string mode_rate_text(const Mode<float>& mode, const RealUnits& units) {
    if (!(mode.period_uncertainty > 0)) return period_text(mode.period, units);
    if (!units.fps)
        return rounded_text(mode.period) + " frames (" +
               with_error_text(mode.period, mode.period_uncertainty) + ")";
    const double hertz = units.hertz(mode.period);
    return rounded_text(mode.period) + " frames, " +
           with_error_text(hertz, hertz * mode.period_uncertainty / mode.period) + " Hz" +
           per_minute_text(hertz);
}

inline std::string size_text(const Mode<float>& mode, const Findings& found) {
    const RealUnits& units = found.units;
    return with_error_text(units.length(mode.amplitude), units.length(mode.amplitude_uncertainty)) + ' ' +
           units.pixel.unit + " at " + std::to_string(mode.x * found.stride) + ',' +
           std::to_string(mode.y * found.stride) + "; " + std::string(to_string(mode.kind));
}

inline std::string mode_text(const Mode<float>& mode, std::size_t number, const Findings& found) {
    std::string text = "Mode " + std::to_string(number) + ": period " + mode_rate_text(mode, found.units) +
                       "; " + size_text(mode, found);
    if (!std::isnan(mode.damping))
        text += "; damping " + with_error_text(mode.damping, mode.damping_uncertainty);
    if (mode.start > found.shot.first_field) text += "; from frame " + std::to_string(mode.start);
    if (mode.harmonic_of) text += "; a harmonic of mode " + std::to_string(*mode.harmonic_of);
    // Nobody expects the damping of a steady tone.
    if (mode.kind != ModeKind::steady && !mode.damping_withheld.empty())
        text += "\n  The damping is withheld: " + mode.damping_withheld + '.';
    return text + '\n';
}

inline std::string still_text(const StillFit& fit, const RealUnits& units) {
    std::string text = "Relative to the still region (fit: " + std::string(to_string(fit.kind)) + "), " +
                       length_text(fit.residual, units) + " is left there";
    if (!std::isnan(fit.extrapolation))
        text += ", and the fit is uncertain by up to " + length_text(fit.extrapolation, units) + " elsewhere";
    return text + ".\n";
}

inline std::string part_text(const SamplePart& part, const RealUnits& units) {
    std::string text = "  area " + rounded_text(units.length(units.length(part.area))) + ' ' +
                       units.pixel.unit + "^2 in " + named({part.place.region}, false).name;
    if (const double spread = part.beats.deviation(&Beat::interval); !std::isnan(spread))
        text += "; the intervals vary by " + percent_text(spread / part.beats.period());
    if (!std::isnan(part.shortening)) text += "; it shortens by " + percent_text(part.shortening);
    if (!std::isnan(part.wave_speed))
        text +=
            "; the beat spreads at " + rounded_text(units.speed(part.wave_speed)) + ' ' + units.speed_unit();
    return beats_text(part.beats, units) + text + '\n';
}

inline std::string sample_text(const SampleFindings& sample, const RealUnits& units) {
    if (sample.reason.empty()) return "";
    std::string text =
        "The sample is " + std::string(to_string(sample.verdict)) + ": " + sample.reason + ".\n";
    if (sample.verdict == Verdict::unsure)
        text = "The verdict on the sample is unsure: " + sample.reason + ".\n";
    for (std::size_t k = 0; k < sample.parts.size(); ++k)
        text += (k > 0 ? "Part " + std::to_string(k) + " of it:\n" : "") + part_text(sample.parts[k], units);
    return text;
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
    if (fields == 0)
        return std::string(found.sample.parts.empty() ? "Nothing" : "No path") +
               " can be measured: no five frames in a row match each other.";
    return "Only frames " + std::to_string(first) + " to " + std::to_string(first + fields) +
           " are measured, the longest stretch without a break; --frames chooses another.";
}

/// The findings in a few lines, as the command prints them. Their `warnings` are not among these.
inline std::string summary(const Findings& found) {
    using namespace detail::wording;
    const std::optional<std::string> note = shot_note(found);
    std::string text = note ? *note + '\n' : "";
    // Where a sample beats that is the main finding, and elsewhere an aside.
    const bool beats = found.sample.verdict == Verdict::beating;
    if (beats) text = sample_text(found.sample, found.units) + text;
    if (found.shot.fields == 0) return text;
    if (found.still_fit) text += still_text(*found.still_fit, found.units);
    if (found.chose_point && found.points.empty() && found.modes.empty() && !beats)
        text += "Nothing oscillates.\n";
    for (const PlaceFindings& point : found.points) {
        if (found.chose_point)
            text += std::isnan(point.spectrum.period) ? "The largest motion is at "
                                                      : "The strongest oscillation is at ";
        text += place_text(point, found.units, found.chose_point);
    }
    for (const PlaceFindings& region : found.regions) text += "Region " + place_text(region, found.units);
    for (std::size_t k = 0; k < found.modes.size(); ++k) text += mode_text(found.modes[k], k, found);
    for (const Mode<float>& shape : found.shapes)
        text += "Shape at " + detail::number_text(found.units.hertz(shape.period)) +
                " Hz: " + size_text(shape, found) + '\n';
    if (!beats) text += sample_text(found.sample, found.units);
    text += activity_text(found);
    if (found.travelling_share) text += percent_text(*found.travelling_share) + " of the picture travels.\n";
    return text;
}

}  // namespace flowsplit
