#pragma once

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <concepts>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "flowsplit/core/words.hpp"

namespace flowsplit::common {

inline bool is_digit(char character) { return character >= '0' && character <= '9'; }

/// ASCII letters only, so that UTF-8 passes through.
inline std::string lower_case(std::string text) {
    for (char& character : text) {
        if (character >= 'A' && character <= 'Z') character = static_cast<char>(character - 'A' + 'a');
    }
    return text;
}

inline std::string_view trimmed(std::string_view text) {
    constexpr std::string_view spaces = " \t\r\n";
    text.remove_prefix(std::min(text.find_first_not_of(spaces), text.size()));
    return text.substr(0, text.find_last_not_of(spaces) + 1);
}

/// The pieces of `text` between separators, without surrounding spaces.
inline std::vector<std::string_view> split(std::string_view text, char separator) {
    std::vector<std::string_view> pieces;
    for (std::size_t end = 0; end != std::string_view::npos; text.remove_prefix(end + 1)) {
        end = text.find(separator);
        pieces.push_back(trimmed(text.substr(0, end)));
    }
    return pieces;
}

/// The number that all of `text` spells.
template <std::integral Number>
std::optional<Number> to_number(std::string_view text) {
    Number number{};
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error != std::errc{} || end != text.data() + text.size()) return std::nullopt;
    return number;
}

/// libc++ has no from_chars for these. A job has the numbers of the C locale, so strtod serves.
template <std::floating_point Number>
std::optional<Number> to_number(std::string_view text) {
    if (text.empty() || text[0] == '+' || text.find_first_of(" \t\n\v\f\rxX") != std::string_view::npos)
        return std::nullopt;
    const std::string digits(text);
    char* end = nullptr;
    errno = 0;
    const auto number = sizeof(Number) > sizeof(double)
                            ? static_cast<Number>(std::strtold(digits.c_str(), &end))
                            : static_cast<Number>(std::strtod(digits.c_str(), &end));
    if (errno != 0 || end != digits.c_str() + digits.size()) return std::nullopt;
    return number;
}

/// A number to six digits, in any locale.
inline std::string number_text(double number) {
    std::array<char, 32> text{};
    return {text.data(),
            std::to_chars(text.data(), text.data() + text.size(), number, std::chars_format::general, 6).ptr};
}

/// "4 x 3 x 2".
inline std::string shape_text(std::span<const std::size_t> shape) {
    std::string text;
    for (const std::size_t extent : shape) text += (text.empty() ? "" : " x ") + std::to_string(extent);
    return text;
}

/// A number with zeros in front, so that names sort in order everywhere.
inline std::string padded(std::size_t number) {
    const std::string digits = std::to_string(number);
    return std::string(6 - std::min<std::size_t>(digits.size(), 6), '0') + digits;
}

/// Whether `name` is `prefix`, then digits, then `suffix`.
inline bool is_numbered(std::string_view name, std::string_view prefix, std::string_view suffix) {
    return name.size() > prefix.size() + suffix.size() && name.starts_with(prefix) &&
           name.ends_with(suffix) &&
           std::ranges::all_of(name.substr(prefix.size(), name.size() - prefix.size() - suffix.size()),
                               is_digit);
}

/// A size as "1.5 GiB".
inline std::string size_text(double bytes) {
    constexpr std::array units{"bytes", "KiB", "MiB", "GiB", "TiB", "PiB"};
    std::size_t unit = 0;
    for (; bytes >= 1024 && unit + 1 < units.size(); ++unit) bytes /= 1024;
    std::array<char, 48> text{};
    std::snprintf(text.data(), text.size(), "%.*f %s", unit > 0 && bytes < 10 ? 1 : 0, bytes, units[unit]);
    return text.data();
}

}  // namespace flowsplit::common
