#include "media/timing.hpp"

#include <algorithm>
#include <cmath>

namespace flowsplit::cli {
namespace {

/// How far the times wander about those of a constant rate, from earliest to latest.
double wander(std::span<const double> times, double fps) {
    double earliest = 0, latest = 0;
    for (std::size_t i = 0; i < times.size(); ++i) {
        const double late = times[i] - static_cast<double>(i) / fps;
        earliest = std::min(earliest, late);
        latest = std::max(latest, late);
    }
    return latest - earliest;
}

/// The rate of the least-squares line through the times, which evens out their rounding.
double fitted_rate(std::span<const double> times) {
    const double middle = static_cast<double>(times.size() - 1) / 2;
    double spread = 0, slope = 0;
    for (std::size_t i = 0; i < times.size(); ++i) {
        const double offset = static_cast<double>(i) - middle;
        spread += offset * offset;
        slope += offset * times[i];
    }
    return spread / slope;
}

}  // namespace

std::vector<double> sorted_steps(std::span<const double> times) {
    std::vector<double> steps;
    for (std::size_t i = 1; i < times.size(); ++i) steps.push_back(times[i] - times[i - 1]);
    std::ranges::sort(steps);
    return steps;
}

std::vector<double> without_pauses(std::span<const double> times) {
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

Timing timing_of(std::vector<double> stamps, double tick, std::vector<double> stated_rates) {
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

Timing Timing::part(std::size_t begin, std::size_t end) const {
    if (times.empty() || end - begin == times.size()) return *this;
    const auto chosen = std::span(times).subspan(begin, end - begin);
    Timing timing = timing_of({chosen.begin(), chosen.end()}, 0, {});
    if (fps && playback_fps && timing.fps) timing.playback_fps = *playback_fps * *timing.fps / *fps;
    return timing;
}

Timing Timing::sped_up(double factor) const {
    if (!fps) return *this;
    Timing timing{.fps = *fps * factor, .playback_fps = fps, .times = times};
    for (double& time : timing.times) time /= factor;
    return timing;
}

}  // namespace flowsplit::cli
