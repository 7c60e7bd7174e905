#pragma once

#include <cstddef>
#include <span>
#include <string>

#include "flowsplit/analysis/picture.hpp"

// Binary data as text that a page can hold.
namespace flowsplit::cli {

std::string base64(std::span<const std::byte> bytes);

/// A JPEG file in base64. The quantiser runs from 2, the finest, to 31.
std::string jpeg_base64(const Picture& picture, int quantiser);

}  // namespace flowsplit::cli
