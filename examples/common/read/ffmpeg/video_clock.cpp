#include "read/ffmpeg/video_clock.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"

namespace flowsplit::common {
namespace {

/// The step of most frames, among those that have a stamp and go forwards; 0 if there are none.
double usual_step(std::span<const double> stamps) {
    std::vector<double> steps;
    for (std::size_t i = 1; i < stamps.size(); ++i) {
        if (stamps[i] > stamps[i - 1]) steps.push_back(stamps[i] - stamps[i - 1]);
    }
    std::ranges::sort(steps);
    return steps.empty() ? 0 : steps[steps.size() / 2];
}

/// Some containers stamp only some frames, or not those that the decoder gives up last.
void fill_missing_stamps(std::vector<double>& stamps, double step) {
    for (std::size_t i = 1; i < stamps.size(); ++i) {
        if (std::isnan(stamps[i])) stamps[i] = stamps[i - 1] + step;
    }
    for (std::size_t i = stamps.size(); i-- > 1;) {
        if (std::isnan(stamps[i - 1])) stamps[i - 1] = stamps[i] - step;
    }
}

/// Where recordings were joined, the clock starts anew. Returns the first frame after such a join.
std::optional<std::size_t> close_jumps(std::vector<double>& stamps, double step) {
    const double longest_pause = std::max(10.0, 10 * step);  // Ten seconds, as in the ffmpeg program.
    std::optional<std::size_t> first;
    double shift = 0;
    for (std::size_t i = 1; i < stamps.size(); ++i) {
        if (const double gap = stamps[i] + shift - stamps[i - 1]; gap <= 0 || gap > longest_pause) {
            shift += step - gap;
            first = first.value_or(i);
        }
        stamps[i] += shift;
    }
    return first;
}

/// Phones tag ordinary clips too, whose stamps are true even when dim light has halved the rate of 30.
bool plays_at_another_speed(double capture_rate, double playback_rate) {
    return (capture_rate > 1.9 * playback_rate && capture_rate > 31) || playback_rate > 1.9 * capture_rate;
}

}  // namespace

VideoClock read_clock(const Demuxer& demuxer, const Decoder& decoder, std::span<const std::int64_t> ticks,
                      std::vector<std::string>& notes) {
    if (!demuxer.has_clock()) return {.timing = timing_of({}, 0, {decoder.coded_rate()})};
    const double tick = av_q2d(demuxer.stream().time_base);
    const std::vector<double> rates = demuxer.stated_rates();
    std::vector<double> stamps;
    for (const std::int64_t time : ticks)
        stamps.push_back(time == AV_NOPTS_VALUE ? NAN : tick * static_cast<double>(time));
    const double step = usual_step(stamps);
    if (step == 0) return {.timing = timing_of({}, 0, rates)};
    fill_missing_stamps(stamps, step);

    const auto join = demuxer.clock_may_jump() ? close_jumps(stamps, step) : std::nullopt;
    if (join) {
        notes.push_back(
            "the clock starts anew at frame " + std::to_string(*join) +
            ", as where recordings were joined; if the scene changes there, take one with --frames");
    }
    std::ranges::sort(stamps);
    VideoClock clock{.timing = timing_of(stamps, tick, rates)};
    if (!join) clock.stamps = std::move(stamps);

    // The tag is the rate that the camera was set to, so dropped frames must not count against it.
    const double playback = clock.timing.times.empty() ? clock.timing.fps.value_or(1 / step) : 1 / step;
    if (const auto capture = demuxer.capture_rate(); capture && plays_at_another_speed(*capture, playback)) {
        clock.timing = clock.timing.sped_up(*capture / playback);
        if (clock.timing.times.empty()) clock.timing.fps = capture;
        notes.push_back("it plays at " + number_text(playback) + " frames a second, but is measured at the " +
                        number_text(*capture) + " at which its tag says it was recorded");
    }
    return clock;
}

}  // namespace flowsplit::common
