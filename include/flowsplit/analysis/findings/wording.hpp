#pragma once

#include <cmath>
#include <string>

#include "flowsplit/core/units.hpp"
#include "flowsplit/core/words.hpp"

namespace flowsplit::detail::wording {

inline std::string per_minute_text(double hertz) {
    return " (" + (hertz < 10 ? rounded_text(60 * hertz) : std::to_string(std::lround(60 * hertz))) +
           " a minute)";
}

/// "24.2 frames, 1.24 Hz (74.5 a minute)", or without a frame rate the frames alone.
inline std::string period_text(double period, const RealUnits& units) {
    std::string text = rounded_text(period) + " frames";
    if (!units.fps) return text;
    const double hertz = units.hertz(period);
    return text + ", " + rounded_text(hertz) + " Hz" + per_minute_text(hertz);
}

inline std::string length_text(double pixels, const RealUnits& units) {
    return rounded_text(units.length(pixels)) + ' ' + units.pixel.unit;
}

inline std::string rate_text(double period, const RealUnits& units) {
    return units.fps ? rounded_text(units.hertz(period)) + " Hz" : rounded_text(period) + " frames";
}

inline std::string percent_text(double share) { return rounded_text(100 * share) + '%'; }

}  // namespace flowsplit::detail::wording
