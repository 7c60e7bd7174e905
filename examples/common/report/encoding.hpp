#pragma once

#include <cstddef>
#include <span>
#include <string>

#include "flowsplit/analysis/picture.hpp"

// Binary data as text that a page can hold.
namespace flowsplit::common {

std::string base64(std::span<const std::byte> bytes);

/// Each with its least byte first.
std::string floats_base64(std::span<const float> values);

/// A `page_picture` in base64.
std::string picture_base64(const Picture& picture, int quantiser);

/// The same in fewer bytes with each step of coarseness from 0. The first steps raise the quantiser, and the
/// later ones make the picture `shrinking_at` times smaller.
std::string coarse_picture_base64(const Picture& picture, int coarseness);
std::size_t shrinking_at(int coarseness);

}  // namespace flowsplit::common
