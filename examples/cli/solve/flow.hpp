#pragma once

#include <optional>

#include "flags/settings.hpp"
#include "read/clip.hpp"
#include "result/reader.hpp"

namespace flowsplit::cli {

/// The result in `folder`, checked against the clip. Without a folder, the clip is split now, into files
/// beside `output` that vanish with the reader. Either way the clip's length is known afterwards.
ResultReader flow_of(Clip& clip, const std::optional<fs::path>& folder, const SolveSettings& settings,
                     const fs::path& output);

}  // namespace flowsplit::cli
