#pragma once

#include <optional>
#include <string>
#include <vector>

#include "batch/clip_list.hpp"
#include "options/jobs.hpp"
#include "result/result.hpp"

// What a batch keeps of each clip, in batch.json beside its result: the `stamp` of what it was made from, its
// `sample` with `warnings` and units, a `thumbnail` and a `trace`. That of a clip that failed has an `error`.
namespace flowsplit::common {

inline constexpr const char* batch_record = "batch.json";

/// The clip's folder, relative to the batch's.
fs::path folder_of(const ListedClip& clip);

/// All that the result depends on: the version, the settings, and the size and time of every file.
Json stamp_of(const ListedClip& clip, const BatchOptions& options);

/// The entry in a clip's `folder`, if it has this stamp and the result is still there.
std::optional<Json> finished_entry(const fs::path& folder, const Json& stamp);

/// In one step, so that a kill leaves no half of it.
void store_entry(const fs::path& folder, const Json& entry);

}  // namespace flowsplit::common
