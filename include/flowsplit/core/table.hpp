#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "flowsplit/core/error.hpp"

namespace flowsplit {

/// One quantity in every row of a `Table`.
struct Column {
    enum class Kind { number, count, text };

    std::string name{};
    std::string unit{};  ///< Such as "px", "um/s" or "Hz". It is empty for a pure number or a text.
    Kind kind = Kind::number;
    std::vector<double> numbers{};     ///< Of a number or a count. NaN is unknown.
    std::vector<std::string> texts{};  ///< Of a text.
};

/// Named columns of one length.
struct Table {
    std::string name{};
    std::vector<Column> columns{};

    [[nodiscard]] std::size_t rows() const {
        return columns.empty() ? 0 : columns[0].numbers.size() + columns[0].texts.size();
    }

    /// Throws InvalidInput if there is no such column.
    [[nodiscard]] const Column& operator[](std::string_view column) const {
        const auto found = std::ranges::find(columns, column, &Column::name);
        if (found != columns.end()) return *found;
        throw InvalidInput("the table " + name + " has no column " + std::string(column));
    }
};

}  // namespace flowsplit
