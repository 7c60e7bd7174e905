#pragma once

#include "flowsplit/core/table.hpp"
#include "result/result.hpp"

namespace flowsplit::common {

/// Numbers have nine digits, and an unknown one is nan. A spreadsheet takes no text for a formula.
void write_csv(const Table& table, const fs::path& path);

/// An object for each row, in which an unknown number is null. Columns named "a_x" and "a_y" become one pair
/// "a", and those that start with "beats_" an object "beats".
Json rows_json(const Table& table);

}  // namespace flowsplit::common
