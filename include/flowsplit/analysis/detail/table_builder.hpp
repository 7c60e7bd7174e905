#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "flowsplit/core/table.hpp"

namespace flowsplit::detail {

/// Fills a table from a function that names each cell of a row, with its unit, where it gives its value.
class TableBuilder {
public:
    /// Names the columns by a `blank` row, so that a table without rows has them too.
    template <class Blank>
    TableBuilder(std::string name, const Blank& blank) : table_{std::move(name)} {
        blank(*this);
        for (Column& column : table_.columns) column.numbers.clear(), column.texts.clear();
        is_named_ = true;
    }

    void number(std::string_view name, std::string_view unit, double value) {
        next(name, unit, Column::Kind::number).numbers.push_back(value);
    }

    void count(std::string_view name, std::optional<std::size_t> value, std::string_view unit = "") {
        next(name, unit, Column::Kind::count)
            .numbers.push_back(value ? static_cast<double>(*value)
                                     : std::numeric_limits<double>::quiet_NaN());
    }

    void text(std::string_view name, std::string value) {
        next(name, "", Column::Kind::text).texts.push_back(std::move(value));
    }

    [[nodiscard]] Table table() && { return std::move(table_); }

private:
    Column& next(std::string_view name, std::string_view unit, Column::Kind kind) {
        if (is_named_) return table_.columns[cells_++ % table_.columns.size()];
        return table_.columns.emplace_back(Column{std::string(name), std::string(unit), kind});
    }

    Table table_;
    bool is_named_ = false;
    std::size_t cells_ = 0;
};

}  // namespace flowsplit::detail
