#pragma once

#include "measure/findings.hpp"

namespace flowsplit::cli {

/// The count, the rate and the medians.
Json beats_json(const Beats& beats, const RealUnits& units);

/// The findings as analysis.json holds them.
Json findings_json(const Findings& found);

}  // namespace flowsplit::cli
