#pragma once

#include <functional>
#include <string>

#include "read/clip.hpp"
#include "result/result.hpp"

// The one self-contained page that shows a result. Without the clip it shows the motion on a still picture.
namespace flowsplit::common {

/// The `explorer_data` of some findings. It takes another pass over the motion, so it is made only if needed.
using PageFindings = std::function<Json()>;

/// What a page calls its clip, from the `input` of report.json.
std::string report_title(const Json& input);

/// It is under 20 MB for any clip.
void write_html_report(const fs::path& file, Clip* clip, const Result& result);

/// The page with coarser pictures, for a notebook. Without `findings` it has its own.
std::string small_html_report(Clip* clip, const Result& result, const PageFindings& findings);

/// Writes the page of a result `folder` to `file`, with these findings in place of its own. It does nothing
/// if there is no page, or only one that has no place for them.
void update_html_report(const fs::path& file, const fs::path& folder, const PageFindings& findings);

}  // namespace flowsplit::common
