#include "batch/crew.hpp"

#include <algorithm>
#include <chrono>
#include <thread>

namespace flowsplit::common {

Crew::Turn::Turn(Crew& crew)
    : context{.threads = 1,
              .memory = crew.job_.memory_budget(),
              .arrays = crew.job_.arrays,
              .is_cancelled = [&crew] { return crew.stopped_.load(); }},
      crew_(crew) {}

Crew::Turn::~Turn() {
    const std::scoped_lock lock(crew_.mutex_);
    crew_.free_ += claimed_;
    crew_.changed_.notify_all();
}

void Crew::Turn::claim(std::size_t bytes) {
    bytes = std::min(bytes, crew_.memory_);
    std::unique_lock lock(crew_.mutex_);
    crew_.changed_.wait(lock, [&] { return crew_.free_ >= bytes; });
    crew_.free_ -= claimed_ = bytes;
    const std::size_t at_once =
        std::min(crew_.memory_ / std::max<std::size_t>(bytes, 1), crew_.tasks_ - crew_.finished_.size());
    context.threads = static_cast<int>((crew_.cores_ - 1) / std::max<std::size_t>(at_once, 1) + 1);
    context.memory = std::min(bytes + program_memory, crew_.job_.memory_budget());
}

void Crew::labour(const std::function<void(std::size_t, Turn&)>& work) {
    std::unique_lock lock(mutex_);
    while (next_ < tasks_ && !stopped_) {
        const std::size_t task = next_++;
        lock.unlock();
        try {
            Turn turn(*this);
            const InContext inside(turn.context);
            work(task, turn);
        } catch (const std::exception&) {
            lock.lock();
            if (!stopped_.exchange(true)) failure_ = std::current_exception();
            break;
        }
        lock.lock();
        finished_.push_back(task);
        changed_.notify_all();
    }
}

void Crew::run(std::size_t tasks, const std::function<void(std::size_t, Turn&)>& work,
               const std::function<void(std::size_t)>& done) {
    constexpr std::chrono::milliseconds between_checks{50};
    tasks_ = tasks;
    std::vector<std::thread> workers;
    const auto join = [&] {
        stopped_ = true;
        for (std::thread& worker : workers) worker.join();
    };
    try {
        while (workers.size() < std::min(cores_, tasks)) workers.emplace_back([&] { labour(work); });
        for (std::size_t told = 0; told < tasks && !stopped_; check_interrupt()) {
            std::unique_lock lock(mutex_);
            if (!changed_.wait_for(lock, between_checks, [&] { return finished_.size() > told; })) continue;
            const std::size_t task = finished_[told++];
            lock.unlock();
            done(task);
        }
    } catch (const std::exception&) {
        join();
        throw;
    }
    join();
    if (failure_) std::rethrow_exception(failure_);
}

}  // namespace flowsplit::common
