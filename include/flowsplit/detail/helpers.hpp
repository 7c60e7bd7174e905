#pragma once

#include <algorithm>
#include <atomic>
#include <functional>
#include <utility>

#include "flowsplit/detail/dispatch.hpp"
#include "flowsplit/detail/parallel.hpp"

// Threads that have no job of their own, or have ended it, take pieces of the jobs of the others. The pieces
// are OpenMP's tasks, which MSVC's version of it lacks.
#if defined(_OPENMP) && _OPENMP >= 200805
#define FLOWSPLIT_TASKS 1
#endif

namespace flowsplit::detail {

struct Crew {
    int threads = 1;
    std::atomic<int> leading = 1;

    /// That in which this thread leads a job, or null.
    static const Crew*& current() {
        static thread_local const Crew* crew = nullptr;
        return crew;
    }
};

/// The threads that this one can count on for share_out(), itself included.
inline Index hands() {
    const Crew* const crew = Crew::current();
    return crew != nullptr ? ceil_div(crew->threads, crew->leading) : 1;
}

/// Runs job(leader) once for each leader below `leaders`, or below the threads if they are fewer. Leader 0
/// is the caller's thread, on which the first exception is thrown again.
inline void with_helpers([[maybe_unused]] int threads, [[maybe_unused]] Index leaders,
                         const std::function<void(int)>& job) {
#ifdef _OPENMP
    const int count = static_cast<int>(std::min<Index>(leaders, thread_count(threads)));
    Crew crew{thread_count(threads), count};
    FirstFailure failure;
#pragma omp parallel for schedule(static, 1) num_threads(crew.threads)
    for (int leader = 0; leader < count; ++leader) {
        const Crew* const outer = std::exchange(Crew::current(), &crew);
        failure.unless_failed([&] { job(leader); });
        Crew::current() = outer;
        --crew.leading;
    }
    failure.rethrow();
#else
    job(0);
#endif
}

inline void share_out(Index pieces, const void* body, void (*call)(const void*, Index)) {
    const auto work = [=](Index piece) {
        [[maybe_unused]] const FlushSubnormals flush;
        call(body, piece);
    };
#ifdef FLOWSPLIT_TASKS
    if (pieces > 1 && hands() > 1) {
        FirstFailure failure;
        for (Index piece = 0; piece < pieces; ++piece) {
#pragma omp task default(shared) firstprivate(piece)
            failure.unless_failed([&] { work(piece); });
        }
#pragma omp taskwait
        failure.rethrow();
        return;
    }
#endif
    for (Index piece = 0; piece < pieces; ++piece) work(piece);
}

/// Runs body(piece) for each piece, on this thread and any helpers. A result may depend on neither the
/// threads nor, if hands() has set it, the number of pieces.
template <class Body>
void share_out(Index pieces, const Body& body) {
    share_out(pieces, &body,
              [](const void* erased, Index piece) { (*static_cast<const Body*>(erased))(piece); });
}

}  // namespace flowsplit::detail
