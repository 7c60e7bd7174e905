#pragma once

#include <concepts>
#include <condition_variable>
#include <cstddef>
#include <exception>
#include <mutex>

#include "base/context.hpp"

namespace flowsplit::common {

/// Calls deliver(i, work(fetch(i))) for each i from `first` to before `end`, with up to `threads` items under
/// way. Only `work` runs beside itself: the other two take the items one at a time and in order. Of several
/// failures, that of the earliest item is thrown.
template <std::invocable<std::size_t> Fetch, class Work, class Deliver>
    requires std::invocable<Deliver, std::size_t,
                            std::invoke_result_t<Work, std::invoke_result_t<Fetch, std::size_t>>>
void run_pipeline(std::size_t first, std::size_t end, int threads, const Fetch& fetch, const Work& work,
                  const Deliver& deliver) {
    std::mutex fetching, delivering;
    std::condition_variable turned;
    std::size_t next = first, turn = first;
    std::exception_ptr failure;
    const auto in_turn = [&](std::size_t i, const auto& action) {
        std::unique_lock lock(delivering);
        turned.wait(lock, [&] { return turn == i || failure; });
        if (failure) return false;
        action();
        ++turn;
        turned.notify_all();
        return !failure;
    };
    const auto take_one = [&] {
        std::unique_lock lock(fetching);
        if (next >= end) return false;
        const std::size_t i = next++;
        try {
            auto item = fetch(i);
            lock.unlock();
            auto result = work(std::move(item));
            return in_turn(i, [&] { deliver(i, std::move(result)); });
        } catch (...) {
            return in_turn(i, [&] { failure = std::current_exception(); });
        }
    };
    parallel_for(threads, thread_count(threads), [&, &job = context()](std::ptrdiff_t, int) {
        const InContext inside(job);
        while (take_one()) {
        }
    });
    if (failure) std::rethrow_exception(failure);
}

}  // namespace flowsplit::common
