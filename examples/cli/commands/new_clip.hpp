#pragma once

#include <optional>

#include "flags/flags.hpp"

// What `stabilize` and `amplify` share: they differ in the gain alone.
namespace flowsplit::cli {

struct NewClipJob {
    Selection selection;
    std::optional<fs::path> flow;
    fs::path output;
    double gain = 0;
    SolveSettings settings;
};

/// Adds all flags but the gain, and the callback that writes the clip.
void set_up_new_clip(CLI::App& command, const std::shared_ptr<NewClipJob>& job);

}  // namespace flowsplit::cli
