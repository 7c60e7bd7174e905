#include "flowsplit/core/threads.hpp"

#include <atomic>
#include <cfenv>
#include <random>
#include <stdexcept>
#include <vector>

#include "support/checks.hpp"

namespace flowsplit::test {

TEST_CASE("every task of nested loops runs once, on no more threads than were asked for") {
    std::mt19937 engine(1);
    for (int round = 0; round < 200; ++round) {
        const auto threads = static_cast<int>(1 + engine() % 6);
        const auto outer = static_cast<std::ptrdiff_t>(engine() % 7),
                   inner = static_cast<std::ptrdiff_t>(engine() % 9);
        std::vector<std::atomic<int>> runs(static_cast<std::size_t>(outer * inner));
        std::atomic<int> busy = 0, faults = 0;
        parallel_for(threads, outer, [&](std::ptrdiff_t i, int) {
            std::vector<std::atomic<int>> seats(static_cast<std::size_t>(threads));
            parallel_for(threads, inner, [&](std::ptrdiff_t j, int worker) {
                std::atomic<int>& seat = seats.at(static_cast<std::size_t>(worker));
                faults += (++busy > threads ? 1 : 0) + (++seat > 1 ? 1 : 0);
                std::this_thread::yield();
                ++runs[static_cast<std::size_t>(i * inner + j)], --seat, --busy;
            });
        });
        CHECK(faults == 0);
        CHECK(std::ranges::all_of(runs, [](const auto& count) { return count == 1; }));
    }
}

TEST_CASE("tasks run at the same time, and helpers round as the caller does") {
    std::atomic<int> come = 0, rounding_up = 0;
    std::fesetround(FE_UPWARD);
    parallel_for(3, 3, [&](std::ptrdiff_t, int) {
        for (++come; come < 3;) std::this_thread::yield();
        rounding_up += std::fegetround() == FE_UPWARD ? 1 : 0;
    });
    std::fesetround(FE_TONEAREST);
    CHECK(rounding_up == 3);
}

TEST_CASE("a task's exception reaches the caller, and the threads serve again") {
    const auto fail_at_last = [](std::ptrdiff_t task, int) {
        if (task == 49) throw std::range_error("the last task");
    };
    CHECK_THROWS_AS(parallel_for(4, 3, [&](std::ptrdiff_t, int) { parallel_for(4, 50, fail_at_last); }),
                    std::range_error);
    std::atomic<std::ptrdiff_t> sum = 0;
    parallel_for(4, 100, [&](std::ptrdiff_t task, int) { sum += task; });
    CHECK(sum == 4950);
}

TEST_CASE("a checkpoint stops the work that its thread starts, and only while it lives") {
    for (const int threads : {1, 3}) {
        std::atomic<int> done = 0;
        const auto work = [&] {
            parallel_for(threads, 4, [&](std::ptrdiff_t, int) {
                parallel_for(threads, 100, [&](std::ptrdiff_t, int) { ++done; });
            });
        };
        {
            const Checkpoint stop([&] {
                if (done >= 10) throw std::range_error("enough");
            });
            CHECK_THROWS_AS(work(), std::range_error);
            CHECK(done < 10 + threads);
        }
        done = 0;
        work();
        CHECK(done == 400);
    }
}

}  // namespace flowsplit::test
