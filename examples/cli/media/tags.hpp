#pragma once

#include <map>
#include <string>

namespace flowsplit::cli {

/// What a video says of itself, such as its title and when and where it was filmed, under FFmpeg's names.
using Tags = std::map<std::string, std::string>;

}  // namespace flowsplit::cli
