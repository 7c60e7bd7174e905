#pragma once

#include <optional>
#include <vector>

#include "flowsplit/analysis/mode.hpp"
#include "result/result.hpp"

namespace flowsplit::common {

/// The modes of a result, for a --mode that names one of them. They are as `analyze` stored them, but without
/// their places, and with only that one's shape. If it has not run, they are found now, unless that
/// is not allowed. Fails if there is no such mode.
std::vector<Mode<float>> modes_with_shape(const Result& result, std::size_t number, bool may_search);

}  // namespace flowsplit::common
