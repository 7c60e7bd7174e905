#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "flowsplit/analysis/findings/summary.hpp"
#include "flowsplit/analysis/record.hpp"
#include "flowsplit/detail/quantile.hpp"

// Warnings about rates that the recording may have made, or cannot measure well.
namespace flowsplit::detail::suspect_peaks {

/// With fewer cycles than this, a swing is hard to tell from a drift.
inline constexpr double least_cycles = 2.5;

/// From this many cycles per frame on, an alias needs only a motion a little above half the frame rate. An
/// analyser's anti-aliasing filter gives up the top tenth of the band or more, and a camera has none.
inline constexpr double highest_frequency = 0.45;

/// The jolt at each keyframe is strongest in its first harmonics, and stays under so many pixels.
inline constexpr double keyframe_harmonics = 3, most_keyframe_error = 0.25;

/// Light flickers if it swings by this share of its mean, and by so many times the spectrum around.
inline constexpr double least_flicker = 0.005, flicker_contrast = 5;

/// Motion changes the mean brightness too, through what crosses the border: by at most so many times its
/// share of the picture's size.
inline constexpr double most_edge_contrast = 4;

/// Under so many times its uncertainty, an operating shape may be noise.
inline constexpr double least_shape_deviations = 2;

/// A rate that the findings state.
struct Peak {
    double period = 0, amplitude = 0;
    bool is_beat = false;
};

inline std::vector<Peak> peaks_of(const Findings& found) {
    std::vector<Peak> peaks;
    for (const auto* places : {&found.points, &found.regions}) {
        for (const PlaceFindings& place : *places) {
            if (!std::isnan(place.spectrum.period))
                peaks.push_back({place.spectrum.period, place.spectrum.amplitude, place.beats.are_pulses()});
        }
    }
    const bool beats = std::ranges::any_of(peaks, &Peak::is_beat);
    for (const auto* modes : {&found.modes, &found.shapes}) {
        for (const Mode<float>& mode : *modes) peaks.push_back({mode.period, mode.amplitude, beats});
    }
    return peaks;
}

/// The spectrum of the brightness in the shot, as a share of its mean. It is empty if that is unknown.
inline Spectrum light_spectrum(std::span<const double> brightness, Shot shot) {
    constexpr std::size_t least_frames = 16;
    const std::size_t frames = shot.fields + 1;
    if (brightness.size() < shot.first_field + frames || frames < least_frames) return {};
    double mean = 0;
    for (const double level : brightness.subspan(shot.first_field, frames))
        mean += level / static_cast<double>(frames);
    if (!(mean > 0)) return {};
    Trace light({frames, 2}, 0.0);
    for (std::size_t t = 0; t < frames; ++t) light(t, 0) = brightness[shot.first_field + t] / mean;
    return spectrum(light);
}

/// By what share the light flickers at a period, or 0 if its spectrum has no line there.
inline double flicker_at(const Spectrum& light, double period, std::size_t frames) {
    constexpr double cycles_around = 10;
    const auto segment = static_cast<double>(std::min(frames, Measure{}.segment));
    double line = 0, beside = 0;
    std::vector<double> around;
    for (std::size_t k = 0; k < light.frequencies.size(); ++k) {
        const double cycles_off = std::abs(light.frequencies[k] - 1 / period) * segment,
                     size = light.amplitudes[k];
        if (cycles_off < 0.5) line = std::max(line, size);
        if (cycles_off < 2) beside = std::max(beside, size);
        if (cycles_off < cycles_around) around.push_back(size);
    }
    return line >= beside && line > std::max(least_flicker, flicker_contrast * quantile(around, 0.5)) ? line
                                                                                                      : 0;
}

/// One warning for each cause, which names the first rate that it concerns.
template <Scalar Real>
std::vector<std::string> warnings(const MotionRecord<Real>& record, const Findings& found) {
    const std::vector<Peak> peaks = peaks_of(found);
    const auto frames = static_cast<double>(found.shot.fields + 1);
    const auto name = [&](const Peak& peak) {
        return (found.units.fps ? "the motion at " : "the motion with a period of ") +
               wording::rate_text(peak.period, found.units);
    };
    std::vector<std::string> texts;
    const auto warn_of_first = [&](const auto& is_suspect, const auto& words) {
        const auto peak = std::ranges::find_if(peaks, is_suspect);
        if (peak != peaks.end()) texts.push_back(name(*peak) + words(*peak));
    };

    warn_of_first([&](const Peak& peak) { return !peak.is_beat && frames < least_cycles * peak.period; },
                  [&](const Peak& peak) {
                      return " has only " + rounded_text(std::round(10 * frames / peak.period) / 10) +
                             " cycles in the record, too few to tell it well from a drift, and the maps show "
                             "it too small; record five cycles or more";
                  });
    warn_of_first([](const Peak& peak) { return highest_frequency * peak.period < 1; },
                  [](const Peak&) {
                      return " is near half the frame rate, so it may be the alias of a faster one, and the "
                             "exposure may have blurred much of it away; check it at another frame rate";
                  });

    const auto warn_of_codec = [&](std::optional<std::size_t> every, const std::string& kind) {
        const auto interval = static_cast<double>(every.value_or(0));
        const auto keeps_time = [&](const Peak& peak) {
            const double harmonic = std::round(interval / peak.period);
            return harmonic >= 1 && harmonic <= keyframe_harmonics && peak.amplitude < most_keyframe_error &&
                   2 * interval < frames && std::abs(1 / peak.period - harmonic / interval) * frames < 0.5;
        };
        warn_of_first(keeps_time, [&](const Peak&) {
            return " keeps time with the video's " + kind + ", which come every " + rounded_text(interval) +
                   " frames, so compression may have made it; check it in raw frames";
        });
    };
    warn_of_codec(record.keyframe_interval, "keyframes");
    warn_of_codec(record.anchor_interval, "runs of B frames");

    const Spectrum light = light_spectrum(record.brightness, found.shot);
    const auto flicker = [&](const Peak& peak) {
        return flicker_at(light, peak.period, found.shot.fields + 1);
    };
    const auto size = static_cast<double>(std::min(record.shape()[1], record.shape()[2]));
    warn_of_first(
        [&](const Peak& peak) { return flicker(peak) > most_edge_contrast * peak.amplitude / size; },
        [&](const Peak& peak) {
            return " keeps time with a flicker of the light by " + wording::percent_text(flicker(peak)) +
                   ", which may have made it; check it under steady light";
        });

    for (const Mode<float>& shape : found.shapes) {
        if (shape.amplitude > least_shape_deviations * shape.amplitude_uncertainty) continue;
        texts.push_back("nothing stands out at " + wording::rate_text(shape.period, found.units) +
                        ", so the shape there may be all noise");
    }
    return texts;
}

}  // namespace flowsplit::detail::suspect_peaks
