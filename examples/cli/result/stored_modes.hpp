#pragma once

#include <optional>
#include <vector>

#include "flowsplit/analysis/mode.hpp"
#include "result/reader.hpp"

// The modes that `analyze` leaves in a result folder.
namespace flowsplit::cli {

/// Writes modes.npy.
void write_mode_shapes(const fs::path& file, const std::vector<Mode<float>>& modes,
                       const ResultReader& result);

/// Their periods and amplitudes, without their shapes; nothing if `analyze` has not run.
std::optional<std::vector<Mode<float>>> stored_modes(const fs::path& folder);

/// Fails, naming --mode, unless there is such a mode among so many.
void require_mode(std::size_t number, std::size_t count);

xt::xtensor<std::complex<float>, 3> stored_shape(const ResultReader& result, std::size_t number,
                                                 std::size_t count);

}  // namespace flowsplit::cli
