#pragma once

#include <string_view>

#include "base/file.hpp"
#include "base/text.hpp"

// How the PNG files that flowsplit wrote are told from other people's.
namespace flowsplit::common {

/// A text chunk, with its length and checksum, and its place after the signature and the header chunk.
inline constexpr std::string_view png_mark("\0\0\0\x12tEXtSoftware\0flowsplit\x93\x16\xb2\xa5", 30);
inline constexpr std::size_t png_mark_offset = 33;

inline bool has_frame_name(const fs::path& file) {
    return is_numbered(file.filename().string(), "frame_", ".png");
}

inline bool is_marked_png(const fs::path& file) {
    return File(file, File::Mode::read).head(png_mark_offset + png_mark.size()).ends_with(png_mark);
}

}  // namespace flowsplit::common
