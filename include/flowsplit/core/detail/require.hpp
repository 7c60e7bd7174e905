#pragma once

#include <array>
#include <cmath>
#include <cstdio>
#include <string>

#include "flowsplit/core/error.hpp"

namespace flowsplit::detail {

inline std::string number_text(double value) {
    std::array<char, 32> text{};
    std::snprintf(text.data(), text.size(), "%g", value);
    return text.data();
}

/// A shape as "4 x 3 x 2".
template <class Extents>
std::string shape_text(const Extents& shape) {
    std::string text;
    for (const auto extent : shape) text += (text.empty() ? "" : " x ") + std::to_string(extent);
    return text;
}

/// Throws InvalidOption unless the value is finite and in range.
inline void require_option(const char* name, double value, bool in_range, const char* range) {
    if (!std::isfinite(value) || !in_range) {
        throw InvalidOption(name, std::string("must be ") + range + ", not " + number_text(value));
    }
}

inline void require_positive(const char* name, double value) {
    require_option(name, value, value > 0, "a finite number above 0");
}

inline void require_not_negative(const char* name, double value) {
    require_option(name, value, value >= 0, "a finite number, 0 or more");
}

/// Two frames is the shortest period that a clip can show.
inline void require_cutoff(double cutoff) {
    require_option("cutoff", cutoff, cutoff >= 2 && cutoff <= 1e6, "a period from 2 to 1e6 frames");
}

inline void require_threads(int threads) {
    require_option("threads", threads, threads >= 0 && threads <= 4096, "from 1 to 4096, or 0 for all cores");
}

}  // namespace flowsplit::detail
