#pragma once

#include "strain/strain_result.hpp"

namespace flowsplit::common {

/// What strain.json holds but for its list of files, from the other members of the strain.
Json strain_json(const StrainResult& strain);

}  // namespace flowsplit::common
