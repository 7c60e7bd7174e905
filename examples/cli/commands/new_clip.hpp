#pragma once

#include "flags/flags.hpp"
#include "warp/new_clip.hpp"

namespace flowsplit::cli {

/// Adds the flags that `stabilize` and `amplify` share, and a callback that checks them and then calls `run`.
/// `request` must outlive the parsing.
void set_up_new_clip(CLI::App& command, NewClipRequest& request, const std::function<void()>& run);

}  // namespace flowsplit::cli
