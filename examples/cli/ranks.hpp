#pragma once

#include "base/context.hpp"

namespace flowsplit::cli {

/// If mpirun or srun has started several ranks, makes them the context's team, and shares out the cores.
void join_team(common::Context& context);

/// A status other than 0 ends all ranks.
void leave_team(const common::Team& team, int status);

}  // namespace flowsplit::cli
