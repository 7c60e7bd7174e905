#pragma once

#include <map>
#include <string>

namespace flowsplit::common {

/// What a video says of itself, such as its title and when and where it was filmed, under FFmpeg's names.
using Tags = std::map<std::string, std::string>;

/// The tag of MP4 and MKV in which Android keeps the rate at which slow motion was recorded.
inline constexpr const char* capture_rate_tag = "com.android.capture.fps";

}  // namespace flowsplit::common
