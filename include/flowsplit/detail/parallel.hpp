#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <exception>
#include <functional>

#include "flowsplit/core/threads.hpp"

namespace flowsplit::detail {

using Index = std::ptrdiff_t;

using flowsplit::thread_count;

/// Runs body(task, worker) for each task in [0, tasks), with worker < thread_count(threads).
/// Tasks go to whichever worker is free, so a result may depend on the task but never on the worker.
/// The first exception is thrown again on the caller's thread.
inline void parallel_for(int threads, Index tasks, const std::function<void(Index, int)>& body) {
    const int workers = static_cast<int>(std::min<Index>(thread_count(threads), tasks));
    if (workers <= 1) {
        for (Index task = 0; task < tasks; ++task) body(task, 0);
        return;
    }
#ifdef _OPENMP
    std::atomic<bool> failed = false;
    std::exception_ptr failure;
#pragma omp parallel for schedule(dynamic) num_threads(workers)
    for (Index task = 0; task < tasks; ++task) {
        try {
            if (!failed) body(task, omp_get_thread_num());
        } catch (...) {
            if (!failed.exchange(true)) failure = std::current_exception();
        }
    }
    if (failure) std::rethrow_exception(failure);
#endif
}

}  // namespace flowsplit::detail
