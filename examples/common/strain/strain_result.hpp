#pragma once

#include <memory>
#include <string>
#include <vector>

#include "flowsplit/core/table.hpp"
#include "result/result.hpp"

namespace flowsplit {
struct StrainSummary;
}

namespace flowsplit::common {

/// The arrays of `strain`.
inline constexpr const char *tensor_file = "strain.npy", *turn_file = "turn.npy",
                            *strain_uncertainty_file = "strain_uncertainty.npy",
                            *resolution_file = "strain_resolution.npy";

/// What `run_strain` found.
struct StrainResult {
    Json record{};          ///< What strain.json holds.
    std::string summary{};  ///< What the command prints.
    std::vector<Table> tables{};
    Arrays arrays{};
    std::shared_ptr<const StrainSummary> found{};
};

}  // namespace flowsplit::common
