#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <string>
#include <vector>

#include "base/context.hpp"

namespace flowsplit::common {

/// Works on several clips at once, within the threads and the memory of the job's context. A clip has one
/// core unless fewer clips are left, or fit the memory, than there are cores.
class Crew {
public:
    /// What a task is given. Its context is silent, and counts as a whole machine.
    class Turn {
    public:
        explicit Turn(Crew& crew);
        Turn(const Turn&) = delete;
        Turn& operator=(const Turn&) = delete;
        ~Turn();

        /// Waits until so much memory is free, or all if there is less, and gives that to the context.
        void claim(std::size_t bytes);

        Context context;

    private:
        Crew& crew_;
        std::size_t claimed_ = 0;
    };

    /// Runs work(task, turn) on other threads, and done(task) after each on this one. The first exception of
    /// either stops all, and is thrown again.
    void run(std::size_t tasks, const std::function<void(std::size_t, Turn&)>& work,
             const std::function<void(std::size_t)>& done);

private:
    void labour(const std::function<void(std::size_t, Turn&)>& work);

    const Context& job_ = common::context();
    std::size_t cores_ = static_cast<std::size_t>(thread_count(job_.threads));
    std::size_t memory_ = job_.memory_beside(0);
    std::atomic<bool> stopped_ = false;

    std::mutex mutex_;  // guards the rest
    std::condition_variable changed_;
    std::size_t tasks_ = 0, next_ = 0, free_ = memory_;
    std::vector<std::size_t> finished_;
    std::exception_ptr failure_;
};

}  // namespace flowsplit::common
