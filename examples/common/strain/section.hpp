#pragma once

#include <string>

#include "read/clip.hpp"
#include "strain/strain_result.hpp"

// The part of the report that shows the strain. It is whole in itself, so it fits a page of any release.
namespace flowsplit::common {

/// Writes a report with this strain to `file`. It begins as the page `earlier` does, if that is named, and
/// else shows the strain alone. A null `strain` only takes an earlier one out. The clip may be null too.
void write_strain_report(const fs::path& file, const fs::path& earlier, const Result& result,
                         const StrainResult* strain, Clip* clip);

/// The most bytes that the strain adds to a report.
inline constexpr std::size_t strain_section_bytes = 11'000'000;

/// The strain alone with coarser pictures, for a notebook.
std::string small_strain_report(const Result& result, const StrainResult& strain, Clip* clip);

}  // namespace flowsplit::common
