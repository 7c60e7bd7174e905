#pragma once

#include <string>

#include "measure/findings.hpp"

namespace flowsplit::cli {

/// The findings in a few lines for people.
std::string summary_text(const Findings& found, const ResultReader& result);

/// "24.2 frames, 1.24 Hz (74.5 a minute)", or without a frame rate the frames alone.
std::string period_text(double period, const RealUnits& units);

}  // namespace flowsplit::cli
