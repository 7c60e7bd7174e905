#pragma once

#include <algorithm>
#include <atomic>
#include <cfenv>
#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <exception>
#include <functional>
#include <mutex>
#include <new>
#include <thread>
#include <utility>
#include <vector>

#ifndef _WIN32
#include <pthread.h>
#endif
#ifdef _OPENMP
#include <omp.h>
#endif

// The threads behind parallel_for. The caller of a loop works on it too, and never waits for a helper that
// has not begun, so a loop ends however few helpers come.
namespace flowsplit::detail {

/// Gives a variable another value until the end of the scope.
template <class Value>
class ScopedValue {
public:
    ScopedValue(Value& variable, Value value) : variable_(variable), outer_(std::exchange(variable, value)) {}
    ScopedValue(const ScopedValue&) = delete;
    ScopedValue& operator=(const ScopedValue&) = delete;
    ~ScopedValue() { variable_ = outer_; }

private:
    Value& variable_;
    Value outer_;
};

/// In a program with OpenMP, Eigen would start that library's threads from each of ours.
class SerialEigen {
#ifdef _OPENMP
public:
    SerialEigen() { omp_set_num_threads(1); }
    SerialEigen(const SerialEigen&) = delete;
    SerialEigen& operator=(const SerialEigen&) = delete;
    ~SerialEigen() { omp_set_num_threads(outer_); }

private:
    int outer_ = omp_get_max_threads();
#endif
};

/// One call of parallel_for. A loop within a task of another shares the threads of the outermost.
struct Loop {
    using Body = std::function<void(std::ptrdiff_t, int)>;
    using Check = std::function<void()>;

    /// What this thread is working on, and the innermost Checkpoint of whoever started that.
    static inline thread_local Loop* current = nullptr;
    static inline thread_local const Check* current_check = nullptr;

    Loop(int thread_limit, std::ptrdiff_t count, const Body& work)
        : body(work), tasks(count), threads(thread_limit), unfinished(count) {
        std::fegetenv(&arithmetic);
    }

    /// An exception may not leave a thread, so the first is kept for the caller.
    template <class Action>
    void unless_failed(const Action& action) noexcept {
        try {
            if (!failed) action();
        } catch (...) {
            if (!failed.exchange(true)) failure = std::current_exception();
        }
    }

    /// Runs this task, and then any others that are left.
    void work(std::ptrdiff_t task, int worker) {
        const ScopedValue<Loop*> inside(current, this);
        const ScopedValue<const Check*> checked(current_check, check);
        [[maybe_unused]] const SerialEigen serial;
        for (; task < tasks; task = next++, --unfinished) {
            unless_failed([&] {
                if (check != nullptr) (*check)();
                body(task, worker);
            });
        }
    }

    [[nodiscard]] bool wants_help() const { return next < tasks && seated < threads; }

    const Body& body;
    const std::ptrdiff_t tasks;
    const int threads;
    Loop& outermost = current != nullptr ? current->outermost : *this;
    const Check* const check = current_check;
    std::fenv_t arithmetic{};  ///< Helpers round and flush as the caller does.

    std::atomic<std::ptrdiff_t> next = 1;  ///< Task 0 is the caller's.
    std::atomic<std::ptrdiff_t> unfinished;
    std::atomic<bool> failed = false;
    std::exception_ptr failure;

    // The pool's mutex guards these.
    int seated = 1;   ///< The workers that have come so far.
    int helpers = 0;  ///< Those still here, besides the caller.
    int engaged = 1;  ///< Of an outermost loop: the threads in it or in the loops within it.
};

class Pool {
public:
    /// It is never destroyed, as other threads may be at work while the program ends.
    static Pool& instance() {
        static Pool& pool = *[] {
#ifndef _WIN32
            // A child has none of the helpers, and the mutex in whatever state the fork found it.
            pthread_atfork(nullptr, nullptr, [] { new (&instance()) Pool; });
#endif
            return new Pool;
        }();
        return pool;
    }

    void run(Loop& loop) {
        std::unique_lock lock = locked();
        open_.push_back(&loop);
        hire(std::min<std::ptrdiff_t>(
            {loop.tasks - 1, loop.threads - 1, loop.outermost.threads - loop.outermost.engaged}));
        announce(lock);
        loop.work(0, 0);
        lock = locked();
        std::erase(open_, &loop);
        while (loop.helpers > 0) {
            const auto inner = std::ranges::find_if(
                open_, [&](const Loop* other) { return &other->outermost == &loop && other->wants_help(); });
            if (inner != open_.end()) {
                help(**inner, lock);
            } else if (!await_news(lock, between_checks) && loop.check != nullptr) {
                lock.unlock();
                loop.unless_failed(*loop.check);
                lock = locked();
            }
        }
    }

private:
    using Lock = std::unique_lock<std::mutex>;
    using Clock = std::chrono::steady_clock;

    /// Waking a thread takes tens of microseconds, and a multigrid cycle has many loops that are no longer.
    static constexpr std::chrono::microseconds spinning{200};

    /// A helper without work ends, so that a program that has finished with the library has no threads of it.
    static constexpr std::chrono::milliseconds longest_idle{500};

    /// How often a caller that only waits looks at its Checkpoint.
    static constexpr std::chrono::milliseconds between_checks{50};

    /// The mutex is held only for moments, which is too short to sleep through.
    Lock locked() {
        while (!mutex_.try_lock()) std::this_thread::yield();
        return {mutex_, std::adopt_lock};
    }

    /// Makes sure of so many idle helpers, as far as the system gives them.
    void hire([[maybe_unused]] std::ptrdiff_t wanted) {
#if !defined(__GLIBC__) || __GLIBC__ * 100 + __GLIBC_MINOR__ >= 234 || defined(_REENTRANT)
        try {
            for (; idle_ < wanted; ++idle_) std::thread([this] { serve(); }).detach();
        } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the others do the work.
        }
#endif  // An older glibc has threads only with -pthread.
    }

    /// Tells of a new loop or a helper that has left one, and unlocks.
    void announce(Lock& lock) {
        ++news_;
        lock.unlock();
        changed_.notify_all();
    }

    bool await_news(Lock& lock, std::chrono::milliseconds patience) {
        const unsigned seen = news_;
        lock.unlock();
        for (const auto end = Clock::now() + spinning; news_ == seen && Clock::now() < end;)
            std::this_thread::yield();
        lock = locked();
        return changed_.wait_for(lock, patience, [&] { return news_ != seen; });
    }

    void help(Loop& loop, Lock& lock) {
        const int worker = loop.seated++;
        ++loop.helpers;
        lock.unlock();
        std::fenv_t own{};
        std::fegetenv(&own);
        std::fesetenv(&loop.arithmetic);
        loop.work(loop.next++, worker);
        std::fesetenv(&own);
        lock = locked();
        --loop.helpers, ++news_;
        changed_.notify_all();
    }

    void serve() {
        const auto has_room = [](const Loop* loop) {
            return loop->wants_help() && loop->outermost.engaged < loop->outermost.threads;
        };
        Lock lock = locked();
        for (bool wanted = true; wanted;) {
            const auto found = std::ranges::find_if(open_, has_room);
            if (found == open_.end()) {
                wanted = await_news(lock, longest_idle);
                continue;
            }
            Loop& outermost = (*found)->outermost;
            --idle_, ++outermost.engaged;
            help(**found, lock);
            ++idle_, --outermost.engaged;
        }
        --idle_;
    }

    std::mutex mutex_;
    std::condition_variable changed_;
    std::atomic<unsigned> news_ = 0;
    std::vector<Loop*> open_;
    std::ptrdiff_t idle_ = 0;
};

}  // namespace flowsplit::detail
