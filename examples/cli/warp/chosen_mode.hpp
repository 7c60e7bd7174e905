#pragma once

#include "flowsplit/analysis/amplify.hpp"
#include "result/reader.hpp"

namespace flowsplit::cli {

/// Sets the `shape` and the `band` to those of a mode that `analyze` left in the result's folder.
void choose_mode(const ResultReader& result, std::size_t mode, Amplify& options);

}  // namespace flowsplit::cli
