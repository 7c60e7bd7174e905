#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "base/machine.hpp"
#include "base/team.hpp"
#include "flags/values.hpp"
#include "flowsplit/coherent/options.hpp"
#include "flowsplit/paper/options.hpp"

namespace flowsplit::cli {

enum class Model { coherent, paper, weickert_schnoerr, horn_schunck };
enum class Scheme { multigrid, fixed_point };
enum class Precision { single, twofold };

/// What the program and its shared libraries take of the memory budget before any work.
inline constexpr std::size_t program_memory = std::size_t{56} << 20;

/// What every subcommand may use of the machine.
struct Resources {
    int threads = 0;                      ///< 0 for all cores.
    std::optional<std::size_t> memory{};  ///< --memory, in bytes.
    bool quiet = false;

    /// --memory, or else this process's share of half of what the machine or container allows.
    [[nodiscard]] std::size_t memory_budget() const {
        return memory ? *memory : allowed_memory() / 2 / team().on_this_machine;
    }
};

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
    Resources resources{};
};

}  // namespace flowsplit::cli
