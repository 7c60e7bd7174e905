#pragma once

#include <algorithm>
#include <cstddef>

#include "flowsplit/core/result.hpp"

namespace flowsplit::detail {

/// How the solves of a window's tiles went, or those of a clip's windows.
struct SolveSummary {
    Status status = Status::converged;  ///< The first that is not `converged`.
    int iterations = 0;                 ///< The most.
    double energy = 0;                  ///< Sums, in which overlaps count twice.
    double residual = 0;
    std::size_t tiles = 0;
    bool cramped = false;  ///< The motion asks for wider margins than the tiles have room for.

    void add(const SolveSummary& other) {
        if (status == Status::converged || other.status == Status::cancelled) status = other.status;
        iterations = std::max(iterations, other.iterations);
        energy += other.energy;
        residual += other.residual;
        tiles += other.tiles;
        cramped = cramped || other.cramped;
    }
};

}  // namespace flowsplit::detail
