#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "flowsplit/coherent/options.hpp"
#include "flowsplit/paper/options.hpp"
#include "options/values.hpp"

namespace flowsplit::common {

enum class Model { coherent, paper, weickert_schnoerr, horn_schunck };
enum class Scheme { multigrid, fixed_point };
enum class Precision { single, twofold };

/// How a clip is to be split.
struct SolveSettings {
    Model model = Model::coherent;
    std::optional<Cutoff> cutoff{};  ///< The models below have it in frames, once the clip is known.
    Coherent coherent{};
    Paper paper{};
    Scheme scheme = Scheme::multigrid;
    std::optional<double> step{};
    Precision precision = Precision::single;
    std::optional<std::size_t> window{};
};

}  // namespace flowsplit::common
