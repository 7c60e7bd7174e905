#pragma once

#include <array>
#include <string>

namespace flowsplit::cli {

enum class Part { steady, oscillating };

inline constexpr std::array both_parts{Part::steady, Part::oscillating};

inline std::string to_string(Part part) { return part == Part::steady ? "steady" : "oscillating"; }

}  // namespace flowsplit::cli
