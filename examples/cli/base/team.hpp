#pragma once

#include <cstddef>
#include <span>

// The processes that mpirun or srun started together. Without them, the team is this process alone.
namespace flowsplit::cli {

struct Team {
    std::size_t rank = 0;
    std::size_t size = 1;
    std::size_t on_this_machine = 1;

    [[nodiscard]] bool leads() const { return rank == 0; }

    /// Where the share of rank `member` begins, when `count` things are dealt out in runs.
    [[nodiscard]] std::size_t share_begin(std::size_t member, std::size_t count) const {
        return (member * count + size - 1) / size;
    }
};

const Team& team();

/// Joins the other processes if a launcher started this one. MPI is left alone otherwise.
void join_team();

/// Replaces each value by its least over all ranks, which must all call this. Waiting takes no processor
/// time.
void team_minimum(std::span<double> values);

/// The sum over all ranks, in the same way.
std::size_t team_sum(std::size_t count);

/// Returns once all ranks have called it.
void team_barrier();

/// Leaves the team. A status other than 0 ends the other ranks too.
void leave_team(int status);

}  // namespace flowsplit::cli
