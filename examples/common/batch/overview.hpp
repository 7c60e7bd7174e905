#pragma once

#include <span>
#include <string>

#include "batch/entry.hpp"
#include "flowsplit/core/table.hpp"
#include "read/clip.hpp"

// A batch at a glance. There is an entry for each clip.
namespace flowsplit::common {

/// The small picture and the trace of an entry. `traces` is the table `sample`.
Json thumbnail_of(const Result& result, Clip& clip);
Json short_trace(const Table& traces);

/// What summary.csv holds.
Table summary_table(std::span<const ListedClip> clips, std::span<const Json> entries);

/// Writes index.html, which needs nothing else but the reports that it links to.
void write_index(const fs::path& file, const std::string& title, const Table& summary,
                 std::span<const ListedClip> clips, std::span<const Json> entries);

}  // namespace flowsplit::common
