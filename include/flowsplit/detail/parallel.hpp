#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>

#include "flowsplit/core/threads.hpp"
#include "flowsplit/detail/dispatch.hpp"

namespace flowsplit::detail {

using Index = std::ptrdiff_t;

constexpr Index ceil_div(Index a, Index b) { return (a + b - 1) / b; }

using flowsplit::thread_count;

/// The threads that this one can count on for a loop of its own, itself included. There are several once the
/// loop that it works in has fewer tasks left than threads.
inline int hands() {
    if (Loop::current == nullptr || Loop::current != &Loop::current->outermost) return 1;
    return static_cast<int>(ceil_div(Loop::current->threads, Loop::current->unfinished));
}

/// parallel_for on those threads, for vector kernels. Their results may not depend on the number of pieces.
inline void for_each_piece(Index pieces, const void* body, void (*call)(const void*, Index)) {
    parallel_for(hands(), pieces, [=](Index piece, int) {
        [[maybe_unused]] const FlushSubnormals flush;
        call(body, piece);
    });
}

/// A std::function for each of the hundreds of kernels would add much to the time of compiling.
template <class Body>
void for_each_piece(Index pieces, const Body& body) {
    for_each_piece(pieces, &body,
                   [](const void* erased, Index piece) { (*static_cast<const Body*>(erased))(piece); });
}

}  // namespace flowsplit::detail
