#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/text.hpp"
#include "flowsplit/core/units.hpp"
#include "read/selection.hpp"

// The values of flags. Each parser takes all of the text or throws a UsageError that names `flag`.
namespace flowsplit::common {

/// A finite number.
double parse_number(const std::string& flag, std::string_view text);

/// A whole number from `least` to `most`.
std::size_t parse_count(const std::string& flag, std::string_view text, std::size_t least, std::size_t most);

/// "A:B", where either may be left out.
FrameRange parse_frames(const std::string& flag, std::string_view text);

/// "X,Y,W,H".
Crop parse_crop(const std::string& flag, std::string_view text);

/// Bytes, as "512M", "4G", "1.5GiB" or a plain number. The units are powers of 1024.
std::size_t parse_size(const std::string& flag, std::string_view text);

/// A factor above 0 and up to 16.
double parse_scale(const std::string& flag, std::string_view text);

/// Frames per second, as "29.97" or "30000/1001".
double parse_fps(const std::string& flag, std::string_view text);

/// The value of --cutoff.
struct Cutoff {
    enum class Unit { frames, seconds, automatic };

    Unit unit = Unit::frames;
    double period = 0;
    std::string text{};  ///< As it was given.

    /// The period in frames, or nothing for `auto`. Throws if that is out of range, or needs a missing `fps`.
    [[nodiscard]] std::optional<double> frames(std::optional<double> fps) const;
};

/// "20" in frames, "2s", "500ms", "0.5Hz" or "auto".
Cutoff parse_cutoff(const std::string& flag, std::string_view text);

/// A frequency above 0, with or without "Hz".
double parse_hertz(const std::string& flag, std::string_view text);

/// "LOW:HIGH" in hertz.
std::pair<double, double> parse_band(const std::string& flag, std::string_view text);

/// A number from 0, or red, green or blue, or their first letters.
std::size_t parse_channel(const std::string& flag, std::string_view text);

/// "X,Y", rounded to a pixel.
std::array<std::size_t, 2> parse_point(const std::string& flag, std::string_view text);

/// "X1,Y1,X2,Y2".
std::array<double, 4> parse_gauge(const std::string& flag, std::string_view text);

/// "4um" or "0.12 mm". The unit becomes nm, um, mm, cm or m, however it was spelt.
PixelLength parse_pixel_size(const std::string& flag, std::string_view text);

/// The place of `text` among `names`.
std::size_t parse_choice(const std::string& flag, std::string_view text,
                         const std::vector<std::string>& names);

}  // namespace flowsplit::common
