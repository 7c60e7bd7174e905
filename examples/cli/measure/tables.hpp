#pragma once

#include <array>

#include "measure/findings.hpp"

namespace flowsplit::cli {

/// The names of the tables that `write_tables` writes for such an inquiry.
std::vector<std::string> table_names(const Inquiry& inquiry);

/// The traces, spectra and beats of the points and regions, as CSV files in `folder`.
void write_tables(const Findings& found, const fs::path& folder);

}  // namespace flowsplit::cli
