#pragma once

#include <array>

#include "flags/flags.hpp"

namespace flowsplit::cli {

// Each adds a subcommand, whose callback does the work and throws if it fails.
void add_decompose(CLI::App& app);

inline constexpr std::array subcommands{
    add_decompose,
};

}  // namespace flowsplit::cli
