#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <string>

// Numbers in sentences, the same in any locale.
namespace flowsplit {

/// A number to three significant digits, or a whole one from 100 on.
inline std::string rounded_text(double value) {
    std::array<char, 32> text{};
    const bool whole = std::abs(value) >= 100 && std::abs(value) < 1e9;
    return {text.data(),
            std::to_chars(text.data(), text.data() + text.size(), value,
                          whole ? std::chars_format::fixed : std::chars_format::general, whole ? 0 : 3)
                .ptr};
}

/// "1 frame" or "2 frames".
inline std::string counted(std::size_t count, const std::string& noun) {
    return std::to_string(count) + ' ' + noun + (count == 1 ? "" : "s");
}

}  // namespace flowsplit
