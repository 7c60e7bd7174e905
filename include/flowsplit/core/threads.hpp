#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <functional>
#include <thread>
#include <utility>

#include "flowsplit/core/detail/pool.hpp"

#ifdef __linux__
#include <sched.h>
#endif

namespace flowsplit {
namespace detail {

/// Batch systems and joblib hold every numerical library to its share of a machine by OMP_NUM_THREADS.
inline int allowed_cores() {
    if (const char* limit = std::getenv("OMP_NUM_THREADS")) {
        if (const long count = std::strtol(limit, nullptr, 10); count > 0)
            return static_cast<int>(std::min(count, 4096L));
    }
#ifdef CPU_COUNT
    if (cpu_set_t allowed{}; sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
    return std::max(static_cast<int>(std::thread::hardware_concurrency()), 1);
}

/// For long work outside any loop.
inline void checkpoint() {
    if (const auto* check = Loop::current_check) (*check)();
}

}  // namespace detail

/// The threads that an option `threads` stands for. 0 is all the cores that the process may use, or the
/// number in the environment variable OMP_NUM_THREADS.
inline int thread_count(int requested) {
    static const int all = detail::allowed_cores();
    return requested > 0 ? requested : all;
}

/// While it lives, any work of the library that this thread starts calls `check` every few milliseconds, and
/// ends with whatever that throws. It is called from several threads at once.
class Checkpoint {
public:
    explicit Checkpoint(std::function<void()> check) : check_(std::move(check)) {}

private:
    std::function<void()> check_;
    detail::ScopedValue<const std::function<void()>*> active_{detail::Loop::current_check, &check_};
};

/// Runs body(task, worker) for each task in [0, tasks), with worker < thread_count(threads). All the
/// library's work is shared among threads by this function.
///
/// Task 0 runs on the caller's thread. The others go in order to whichever worker is free, so a result may
/// depend on the task but never on the worker. A loop within a task is helped by the threads of the outer
/// loop that have run out of work. The first exception is thrown again on the caller's thread.
inline void parallel_for(int threads, std::ptrdiff_t tasks,
                         const std::function<void(std::ptrdiff_t task, int worker)>& body) {
    threads = thread_count(threads);
    if (threads == 1 || (tasks <= 1 && detail::Loop::current != nullptr)) {
        for (std::ptrdiff_t task = 0; task < tasks; ++task) {
            detail::checkpoint();
            body(task, 0);
        }
        return;
    }
    detail::Loop loop(threads, tasks, body);
    tasks > 1 ? detail::Pool::instance().run(loop) : loop.work(0, 0);
    if (loop.failure) std::rethrow_exception(loop.failure);
}

}  // namespace flowsplit
