#pragma once

#include <cstddef>
#include <string_view>

#include "flowsplit/analysis/picture.hpp"

// Captions in a built-in 5 × 7 font, so that pictures need no font files.
namespace flowsplit::common {

inline constexpr std::size_t letter_height = 7;
inline constexpr std::size_t letter_advance = 6;

/// Writes ASCII text in capitals, from the top left corner (x, y). Each dot is `zoom` pixels wide.
void draw_text(Picture& picture, std::string_view text, std::size_t x, std::size_t y, std::size_t zoom);

}  // namespace flowsplit::common
