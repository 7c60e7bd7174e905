#pragma once

#include <functional>
#include <string>

#include "flags/settings.hpp"
#include "read/clip.hpp"
#include "result/reader.hpp"

namespace flowsplit::cli {

/// Hands the player's pictures to `write`, one to a line, and returns what else the player needs.
Json write_player(Clip& clip, const ResultReader& result, const Resources& resources,
                  const std::function<void(std::string_view)>& write);

}  // namespace flowsplit::cli
