#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>

// The fixed columns of the Universal File Format, which are those of Fortran's formats.
namespace flowsplit::detail::uff {

inline std::string to_right(const std::string& text, std::size_t width) {
    return std::string(width - std::min(width, text.size()), ' ') + text;
}

/// Format Iw, for each of some numbers.
inline std::string integers(std::initializer_list<std::size_t> values, std::size_t width = 10) {
    std::string text;
    for (const std::size_t value : values) text += to_right(std::to_string(value), width);
    return text;
}

/// Format 1PEw.d. The exponent has two digits, so a value too small for that is 0.
inline std::string real(double value, std::size_t width = 13, int digits = 5, char exponent = 'E') {
    std::array<char, 40> letters{};
    const double held = std::abs(value) >= 1e-99 ? std::clamp(value, -9e99, 9e99) : 0.0;
    std::string text(letters.data(), std::to_chars(letters.data(), letters.data() + letters.size(), held,
                                                   std::chars_format::scientific, digits)
                                         .ptr);
    std::ranges::replace(text, 'e', exponent);
    return to_right(text, width);
}

/// Lines of format 6E13.5.
inline std::string real_lines(std::span<const double> values) {
    std::string text;
    for (std::size_t k = 0; k < values.size(); ++k)
        text += real(values[k]) + (k % 6 == 5 || k + 1 == values.size() ? "\n" : "");
    return text;
}

/// Format wA1. Only printable ASCII is kept, and no run of spaces, which before a -1 would end the data set.
inline std::string label(std::string_view given, std::size_t width) {
    std::string text;
    for (const char letter : given) {
        if (letter == ' ' && (text.empty() || text.back() == ' ')) continue;
        text += letter >= ' ' && letter <= '~' ? letter : '?';
    }
    if (text.empty()) text = "NONE";
    text.resize(width, ' ');
    return text;
}

/// The five lines of text with which the data sets 55 and 58 begin.
inline std::string id_lines(const std::array<std::string, 5>& lines) {
    std::string text;
    for (const std::string& line : lines) text += label(line, 80) + '\n';
    return text;
}

inline std::string data_set(std::size_t number, const std::string& records) {
    return "    -1\n" + integers({number}, 6) + '\n' + records + "    -1\n";
}

}  // namespace flowsplit::detail::uff
