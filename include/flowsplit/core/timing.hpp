#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace flowsplit {
namespace detail {

/// How far the times wander about those of a constant rate, from earliest to latest.
inline double wander(std::span<const double> times, double fps) {
    double earliest = 0, latest = 0;
    for (std::size_t i = 0; i < times.size(); ++i) {
        const double late = times[i] - static_cast<double>(i) / fps;
        earliest = std::min(earliest, late);
        latest = std::max(latest, late);
    }
    return latest - earliest;
}

/// The rate of the least-squares line through the times, which evens out their rounding.
inline double fitted_rate(std::span<const double> times) {
    const double middle = static_cast<double>(times.size() - 1) / 2;
    double spread = 0, slope = 0;
    for (std::size_t i = 0; i < times.size(); ++i) {
        const double offset = static_cast<double>(i) - middle;
        spread += offset * offset;
        slope += offset * times[i];
    }
    return spread / slope;
}

/// The steps from each time to the next, in rising order.
inline std::vector<double> sorted_steps(std::span<const double> times) {
    std::vector<double> steps;
    for (std::size_t i = 1; i < times.size(); ++i) steps.push_back(times[i] - times[i - 1]);
    std::ranges::sort(steps);
    return steps;
}

/// The times with the pauses between bursts of frames closed up, if they make up much of the clip. A mean
/// rate over such pauses would be far too slow for the motion within a burst.
inline std::vector<double> without_pauses(std::span<const double> times) {
    std::vector<double> closed(times.begin(), times.end());
    if (times.size() < 3) return closed;
    const double usual = sorted_steps(times)[(times.size() - 2) / 2];
    const auto step = [&](std::size_t i) { return i > 0 && i < times.size() ? times[i] - times[i - 1] : 0; };
    double paused = 0;
    for (std::size_t i = 1; i < times.size(); ++i) {
        if (usual > 0 && step(i) > 8 * std::max({usual, step(i - 1), step(i + 1)})) paused += step(i) - usual;
        closed[i] -= paused;
    }
    if (paused < 0.2 * (times.back() - times.front())) closed.assign(times.begin(), times.end());
    return closed;
}

}  // namespace detail

/// When the frames of a clip were recorded, and how fast they are meant to be shown.
struct Timing {
    std::optional<double> fps{};           ///< As recorded. If that is uneven, the mean without any pauses.
    std::optional<double> playback_fps{};  ///< Only if the clip plays at another rate, as slow motion does.
    std::vector<double> times{};           ///< Seconds from the first frame; empty if evenly spaced.

    /// That of the frames from `begin` up to `end`, which may be evenly spaced where the whole is not.
    [[nodiscard]] Timing part(std::size_t begin, std::size_t end) const;

    /// The same frames, now known to have been recorded `factor` times as fast as they play.
    [[nodiscard]] Timing sped_up(double factor) const;

    /// The seconds from each of the `times` to the next, the shortest first.
    [[nodiscard]] std::vector<double> sorted_intervals() const { return detail::sorted_steps(times); }

    /// Whether the frames come in bursts. The pauses between those are closed up for measuring.
    [[nodiscard]] bool has_pauses() const { return detail::without_pauses(times) != times; }
};

/// Whether a camera can have this many frames a second. False for NaN.
inline bool is_frame_rate(double fps) { return fps > 1e-12 && fps < 1e12; }

/// From the frames' time stamps in seconds, which are rounded to `tick`, and the rates that a file states.
/// The stamps decide; a stated rate that agrees with them is taken, since it has no rounding. Stamps that are
/// missing or run backwards leave only the first stated rate.
inline Timing timing_of(std::vector<double> stamps, double tick = 0, std::vector<double> stated_rates = {}) {
    using namespace detail;
    std::erase_if(stated_rates, [](double fps) { return !is_frame_rate(fps); });
    const double span = stamps.empty() ? 0 : stamps.back() - stamps.front();
    const double mean_fps = span > 0 ? static_cast<double>(stamps.size() - 1) / span : 0;
    if (!is_frame_rate(mean_fps) || !std::ranges::all_of(stamps, [](double t) { return std::isfinite(t); }) ||
        !std::ranges::is_sorted(stamps)) {
        return stated_rates.empty() ? Timing{} : Timing{.fps = stated_rates[0]};
    }
    const double start = stamps.front();
    for (double& stamp : stamps) stamp -= start;

    // Rounding alone stays under one tick. A whole tick may be a dropped frame.
    for (const double fps : stated_rates) {
        if (wander(stamps, fps) < 0.999 * tick) return {.fps = fps};
    }
    const std::vector<double> steps = sorted_steps(stamps);
    const double usual = steps[steps.size() / 2];
    const double fitted = fitted_rate(stamps);
    // A clock may be too coarse to tell the frames apart.
    if (usual == 0 || (steps.front() == 0 && wander(stamps, fitted) < 1.5 * tick)) return {.fps = fitted};
    const double rounding = std::min(1.01 * tick, 0.4 * usual);
    const double slack = std::max(0.1 * usual, rounding);
    if (steps.back() > usual + slack || steps.front() < usual - slack ||
        wander(stamps, mean_fps) > std::max(usual, 0.002 * span)) {
        const double fps = static_cast<double>(steps.size()) / without_pauses(stamps).back();
        return is_frame_rate(fps) ? Timing{.fps = fps, .times = std::move(stamps)} : Timing{};
    }
    for (const double fps : stated_rates) {
        if (std::abs(fps / mean_fps - 1) <= 0.002 + rounding / span) return {.fps = fps};
    }
    return {.fps = fitted};
}

inline Timing Timing::part(std::size_t begin, std::size_t end) const {
    if (times.empty() || end - begin == times.size()) return *this;
    const auto chosen = std::span(times).subspan(begin, end - begin);
    Timing timing = timing_of({chosen.begin(), chosen.end()});
    if (fps && playback_fps && timing.fps) timing.playback_fps = *playback_fps * *timing.fps / *fps;
    return timing;
}

inline Timing Timing::sped_up(double factor) const {
    if (!fps) return *this;
    Timing timing{.fps = *fps * factor, .playback_fps = fps, .times = times};
    for (double& time : timing.times) time /= factor;
    return timing;
}

}  // namespace flowsplit
