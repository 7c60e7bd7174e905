#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

namespace flowsplit::cli {

/// The bytes that this machine has, or fewer if a container or a batch system sets a limit.
std::size_t allowed_memory();

/// For each core of a machine, whether a process may run on it.
using CoreSet = std::array<bool, 1024>;

CoreSet cores_of(int process);

/// How many cores each of some processes gets, when each core goes to one of those that may run on it.
std::vector<std::size_t> deal_cores(std::span<const CoreSet> processes);

/// Hands freed memory back to the system, where the allocator would sit on it.
void release_free_memory();

/// Makes the allocator keep the memory of freed frames, which costs more to get anew than to fill.
void keep_free_memory();

}  // namespace flowsplit::cli
