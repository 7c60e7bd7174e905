#pragma once

#include "flags/settings.hpp"
#include "read/clip.hpp"
#include "result/reader.hpp"

namespace flowsplit::cli {

/// Writes the one self-contained page that shows a result. It is under 20 MB for any clip.
void write_html_report(const fs::path& file, Clip& clip, const ResultReader& result,
                       const Resources& resources);

}  // namespace flowsplit::cli
