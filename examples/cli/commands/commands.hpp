#pragma once

#include <array>

#include "flags/flags.hpp"

namespace flowsplit::cli {

// Each adds a subcommand, whose callback does the work and throws if it fails.
void add_track(CLI::App& app);
void add_decompose(CLI::App& app);
void add_render(CLI::App& app);
void add_analyze(CLI::App& app);
void add_stabilize(CLI::App& app);
void add_amplify(CLI::App& app);

inline constexpr std::array subcommands{
    add_track, add_decompose, add_render, add_analyze, add_stabilize, add_amplify,
};

}  // namespace flowsplit::cli
