#pragma once

#include <cmath>
#include <limits>
#include <optional>
#include <string>

namespace flowsplit {

/// The length that a pixel covers, such as {4, "um"}.
struct PixelLength {
    double size = 1;
    std::string unit = "px";
};

/// That of a pixel whose sides are given in metres, in µm or mm. There is none unless it is square to 1%.
inline std::optional<PixelLength> pixel_length(double width, double height) {
    if (!(std::abs(width / height - 1) <= 0.01)) return std::nullopt;
    const double metres = (width + height) / 2;
    return metres < 1e-4 ? PixelLength{metres / 1e-6, "um"} : PixelLength{metres / 1e-3, "mm"};
}

/// Turns pixels and frames into what the user reads: real units as far as they are known.
struct RealUnits {
    PixelLength pixel{};
    std::optional<double> fps{};

    [[nodiscard]] bool has_lengths() const { return pixel.unit != "px"; }
    [[nodiscard]] std::string time_unit() const { return fps ? "s" : "frame"; }
    [[nodiscard]] std::string speed_unit() const { return pixel.unit + '/' + time_unit(); }
    [[nodiscard]] std::string acceleration_unit() const { return speed_unit() + "^2"; }

    [[nodiscard]] double length(double pixels) const { return pixels * pixel.size; }
    [[nodiscard]] double time(double frames) const { return frames / fps.value_or(1); }
    [[nodiscard]] double speed(double pixels_per_frame) const {
        return length(pixels_per_frame) * fps.value_or(1);
    }
    [[nodiscard]] double acceleration(double pixels_per_frame_squared) const {
        return speed(pixels_per_frame_squared) * fps.value_or(1);
    }
    [[nodiscard]] double hertz(double period) const {
        return fps.value_or(std::numeric_limits<double>::quiet_NaN()) / period;
    }
};

}  // namespace flowsplit
