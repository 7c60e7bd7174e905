#pragma once

#include <cstddef>
#include <span>
#include <string>

#include "flowsplit/analysis/picture.hpp"

// Binary data as text that a page can hold.
namespace flowsplit::common {

std::string base64(std::span<const std::byte> bytes);

/// A `page_picture` in base64.
std::string picture_base64(const Picture& picture, int quantiser);

}  // namespace flowsplit::common
