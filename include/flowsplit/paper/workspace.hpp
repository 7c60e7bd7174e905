#pragma once

#include <cstddef>

#include "flowsplit/detail/buffer.hpp"

namespace flowsplit {

/// Keeps a `Solver`'s working memory from one clip to the next of the same size, which spares the system
/// handing it out again. Results do not depend on it. It serves one solve at a time.
class Workspace {
public:
    /// What it holds between solves.
    [[nodiscard]] std::size_t bytes() const { return spares_.bytes(); }

    /// Gives that back.
    void clear() { spares_.clear(); }

private:
    friend detail::SpareBlocks& spares_of(Workspace& workspace) { return workspace.spares_; }

    detail::SpareBlocks spares_;
};

}  // namespace flowsplit
