#pragma once

#include "flags/settings.hpp"
#include "measure/findings.hpp"
#include "read/clip.hpp"
#include "result/reader.hpp"

namespace flowsplit::cli {

/// Writes the one self-contained page that shows a result. It is under 20 MB for any clip.
void write_html_report(const fs::path& file, Clip& clip, const ResultReader& result,
                       const Resources& resources);

/// Writes the result's page to `file` with these findings in place of its own. It does nothing if there is no
/// page, or only one that has no place for them.
void update_html_report(const fs::path& file, const ResultReader& result, const Findings& found,
                        const std::optional<std::string>& relative_to);

}  // namespace flowsplit::cli
