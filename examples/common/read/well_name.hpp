#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "base/text.hpp"

namespace flowsplit::common {

/// A well of a plate with up to 384, as a file's name spells it.
struct WellName {
    std::string well{};  ///< Such as "B07".
    std::string rest{};  ///< The name without it.
};

/// A letter from A to P and a number from 1 to 24 that begin a word, or follow "well". Of several, as in
/// "p1_A01", one with a capital and two digits is the well.
inline std::optional<WellName> well_in(const std::string& name) {
    constexpr int columns = 24;
    const std::string lower = lower_case(name);
    const auto is_letter = [](char character) { return character >= 'a' && character <= 'z'; };
    std::optional<WellName> best;
    int record = -1;
    for (std::size_t at = 0; at < name.size(); ++at) {
        const std::string_view before(lower.data(), at);
        const bool begins =
            at == 0 || before.ends_with("well") || !(is_letter(before.back()) || is_digit(before.back()));
        const std::size_t digits =
            std::min(lower.find_first_not_of("0123456789", at + 1), name.size()) - at - 1;
        const int column = digits > 2 ? 0 : to_number<int>(lower.substr(at + 1, digits)).value_or(0);
        const int merit = (name[at] != lower[at] ? 2 : 0) + (digits == 2 ? 1 : 0);
        if (!begins || lower[at] < 'a' || lower[at] > 'p' || column < 1 || column > columns ||
            merit <= record)
            continue;
        const std::string row(1, static_cast<char>(lower[at] - 'a' + 'A'));
        best = {row + (column < 10 ? "0" : "") + std::to_string(column),
                name.substr(0, at) + name.substr(at + 1 + digits)};
        record = merit;
    }
    return best;
}

}  // namespace flowsplit::common
