#pragma once

#include <optional>
#include <span>
#include <vector>

namespace flowsplit::cli {

/// When the frames of a clip were recorded, and how fast they are meant to be shown.
struct Timing {
    std::optional<double> fps{};           ///< As recorded; if that is uneven, the mean `without_pauses`.
    std::optional<double> playback_fps{};  ///< Only if the clip plays at another rate, as slow motion does.
    std::vector<double> times{};           ///< Seconds from the first frame; empty if evenly spaced.

    /// That of the frames from `begin` up to `end`, which may be evenly spaced where the whole is not.
    [[nodiscard]] Timing part(std::size_t begin, std::size_t end) const;

    /// The same frames, now known to have been recorded `factor` times as fast as they play.
    [[nodiscard]] Timing sped_up(double factor) const;
};

/// The tag of MP4 and MKV in which Android keeps the rate at which slow motion was recorded.
inline constexpr const char* capture_rate_tag = "com.android.capture.fps";

/// Whether a camera can have this many frames a second. False for NaN.
inline bool is_frame_rate(double fps) { return fps > 1e-12 && fps < 1e12; }

/// The steps from each time to the next, in rising order.
std::vector<double> sorted_steps(std::span<const double> times);

/// The times with the pauses between bursts of frames closed up, if they make up much of the clip. A mean
/// rate over such pauses would be far too slow for the motion within a burst.
std::vector<double> without_pauses(std::span<const double> times);

/// From the frames' time stamps in seconds, which are rounded to `tick`, and the rates that the file states.
/// The stamps decide; a stated rate that agrees with them is taken, since it has no rounding. Stamps that are
/// missing or run backwards leave only the first stated rate.
Timing timing_of(std::vector<double> stamps, double tick, std::vector<double> stated_rates);

}  // namespace flowsplit::cli
