#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "base/text.hpp"

// The units of time and length, as microscopes' files spell them.
namespace flowsplit::common {

/// With u for micro, which comes as either of two characters, escaped as ImageJ does, or in Latin-1.
inline std::string plain_unit(std::string_view unit) {
    std::string plain = lower_case(std::string(trimmed(unit)));
    for (const std::string_view micro : {"\\u00b5", "\\u03bc", "\xc2\xb5", "\xce\xbc", "\xb5"}) {
        if (plain.starts_with(micro)) plain.replace(0, micro.size(), "u");
    }
    if (plain.size() > 3 && plain.ends_with('s')) plain.pop_back();
    return plain;
}

inline std::optional<double> seconds_in(std::string_view unit) {
    static const std::map<std::string, double> seconds{{"s", 1},       {"sec", 1},     {"second", 1},
                                                       {"ms", 1e-3},   {"msec", 1e-3}, {"millisecond", 1e-3},
                                                       {"us", 1e-6},   {"usec", 1e-6}, {"microsecond", 1e-6},
                                                       {"ns", 1e-9},   {"nsec", 1e-9}, {"nanosecond", 1e-9},
                                                       {"m", 60},      {"min", 60},    {"minute", 60},
                                                       {"h", 3600},    {"hr", 3600},   {"hrs", 3600},
                                                       {"hour", 3600}, {"d", 86400},   {"day", 86400}};
    const auto found = seconds.find(plain_unit(unit));
    return found == seconds.end() ? std::nullopt : std::optional(found->second);
}

/// Inches are left out: they come from a printer's dots per inch, not from a calibration.
inline std::optional<double> metres_in(std::string_view unit) {
    static const std::map<std::string, double> metres{{"m", 1},
                                                      {"meter", 1},
                                                      {"metre", 1},
                                                      {"cm", 1e-2},
                                                      {"mm", 1e-3},
                                                      {"millimeter", 1e-3},
                                                      {"um", 1e-6},
                                                      {"micron", 1e-6},
                                                      {"micrometer", 1e-6},
                                                      {"micrometre", 1e-6},
                                                      {"nm", 1e-9},
                                                      {"nanometer", 1e-9},
                                                      {"pm", 1e-12},
                                                      {"\xc3\x85", 1e-10},
                                                      {"\\u00c5", 1e-10}};
    const auto found = metres.find(plain_unit(unit));
    return found == metres.end() ? std::nullopt : std::optional(found->second);
}

/// `amount` units, if both are known and the amount is a size that can be measured.
inline std::optional<double> measured(std::optional<double> amount, std::optional<double> unit) {
    return amount && unit && *amount > 1e-12 && *amount < 1e12 ? std::optional(*amount * *unit)
                                                               : std::nullopt;
}

}  // namespace flowsplit::common
