#pragma once

#include <string_view>

#include "base/errors.hpp"

namespace flowsplit::common {

/// So many of a file's first bytes tell its format.
inline constexpr std::size_t signature_bytes = 352;

/// Fails, naming the format and the way to convert it, if the file is of a known kind that is not read.
/// `start` is its first bytes; without them the extension decides.
void refuse_foreign_format(const fs::path& file, std::string_view start);

/// The Failure of a file that no reader takes.
Failure unknown_format(const fs::path& file);

/// Whether these first bytes of a file are those of a TIFF or a BigTIFF.
bool starts_as_tiff(std::string_view start);

}  // namespace flowsplit::common
