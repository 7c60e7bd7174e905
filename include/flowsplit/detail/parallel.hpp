#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <exception>
#include <functional>

#include "flowsplit/core/threads.hpp"

namespace flowsplit::detail {

using Index = std::ptrdiff_t;

constexpr Index ceil_div(Index a, Index b) { return (a + b - 1) / b; }

using flowsplit::thread_count;

/// An exception may not leave a thread, so the first is kept for the caller.
class FirstFailure {
public:
    template <class Work>
    void unless_failed(const Work& work) noexcept {
        try {
            if (!failed_) work();
        } catch (...) {
            if (!failed_.exchange(true)) failure_ = std::current_exception();
        }
    }

    void rethrow() const {
        if (failure_) std::rethrow_exception(failure_);
    }

private:
    std::atomic<bool> failed_ = false;
    std::exception_ptr failure_;
};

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
    FirstFailure failure;
#pragma omp parallel for schedule(dynamic) num_threads(workers)
    for (Index task = 0; task < tasks; ++task)
        failure.unless_failed([&] { body(task, omp_get_thread_num()); });
    failure.rethrow();
#endif
}

}  // namespace flowsplit::detail
