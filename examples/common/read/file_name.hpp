#pragma once

#include <algorithm>
#include <string>
#include <tuple>
#include <vector>

#include "base/file.hpp"
#include "base/text.hpp"

namespace flowsplit::common {

/// A file's name, taken apart into its numbers and the text round them.
struct FileName {
    fs::path path;
    std::vector<std::string> texts{""};  ///< In lower case: one before each number, and one after the last.
    std::vector<std::string> numbers{};  ///< Without leading zeros.
    std::string order{};                 ///< Sorts in natural order: frame2 before frame10, in any case.

    /// `name` is the part of the path that counts, without the extension.
    FileName(fs::path file, const std::string& name) : path(std::move(file)) {
        const std::string lower = lower_case(name);
        for (auto at = lower.begin(); at != lower.end();) {
            if (!is_digit(*at)) {
                texts.back() += *at;
                order += *at++;
                continue;
            }
            const auto end = std::find_if_not(at, lower.end(), is_digit);
            numbers.emplace_back(std::find_if(at, end - 1, [](char digit) { return digit != '0'; }), end);
            order += padded(numbers.back().size()) + numbers.back();  // A longer number is a greater one.
            texts.emplace_back();
            at = end;
        }
    }

    /// What the members of a series have in common, such as "frame#".
    [[nodiscard]] std::string pattern() const {
        std::string joined = texts[0];
        for (std::size_t i = 1; i < texts.size(); ++i) joined += '#' + texts[i];
        return joined;
    }

    [[nodiscard]] std::string shown() const { return path.filename().string(); }

    bool operator<(const FileName& other) const {
        return std::tie(order, path) < std::tie(other.order, other.path);
    }
};

}  // namespace flowsplit::common
