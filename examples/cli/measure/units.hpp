#pragma once

#include <cmath>
#include <optional>
#include <string>

#include "result/reader.hpp"

namespace flowsplit::cli {

/// The length that a pixel covers.
struct PixelLength {
    double size = 1;
    std::string unit = "px";
};

/// "4um" or "0.12 mm". The unit is nm, um, mm, cm or m, however it was spelt.
PixelLength parse_pixel_size(const std::string& flag, const std::string& text);

/// That of the result's pixels: from the size of the input's, if that is `given`, or else as recorded. Adds a
/// warning if the recorded pixels are not square.
PixelLength pixel_length(const ResultReader& result, const std::optional<PixelLength>& given,
                         std::vector<std::string>& warnings);

/// Turns pixels and frames into what the user reads: real units as far as they are known.
struct RealUnits {
    PixelLength pixel{};
    std::optional<double> fps{};

    [[nodiscard]] bool has_lengths() const { return pixel.unit != "px"; }
    [[nodiscard]] std::string time_unit() const { return fps ? "s" : "frame"; }

    [[nodiscard]] double length(double pixels) const { return pixels * pixel.size; }
    [[nodiscard]] double time(double frames) const { return frames / fps.value_or(1); }
    [[nodiscard]] double speed(double pixels_per_frame) const {
        return length(pixels_per_frame) * fps.value_or(1);
    }
    [[nodiscard]] double hertz(double period) const { return fps.value_or(NAN) / period; }
};

}  // namespace flowsplit::cli
