#pragma once

#include <cstddef>

namespace flowsplit::common {

/// The bytes that this machine has, or fewer if a container or a batch system sets a limit.
std::size_t allowed_memory();

/// Hands freed memory back to the system, where the allocator would sit on it. Getting it again takes up to a
/// tenth of a job's time, so this does nothing while the budget is ample.
void release_free_memory();

/// Makes the allocator keep the memory of freed frames, which costs more to get anew than to fill.
void keep_free_memory();

}  // namespace flowsplit::common
