#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <list>
#include <optional>
#include <thread>

#include "arrays.hpp"
#include "jobs/option_table.hpp"

namespace flowsplit::python {

/// One call of a job from Python, with the context that stands for a `Request` of flowsplit/_request.py.
class Call {
public:
    explicit Call(nb::handle request);
    Call(const Call&) = delete;
    Call& operator=(const Call&) = delete;

    [[nodiscard]] const common::Context& context() const { return context_; }

    /// The files or lent arrays that the request names as its input.
    [[nodiscard]] std::vector<common::fs::path> inputs() const;

    /// Sets a job's options, if it has any, and the context's from those of the request.
    template <class... Options>
    void read(Options&... options) {
        const std::vector<std::pair<std::string, std::string>> given = option_texts();
        run([&] {
            const common::InContext inside(context_);
            common::OptionTable table(options..., context_);
            for (const auto& [flag, text] : given) table.set(flag, text);
            table.finish();
            return true;
        });
    }

    /// Does a job without the GIL. What Python has raised meanwhile, such as KeyboardInterrupt, is raised
    /// again, and the job's own failure becomes a ValueError.
    template <std::invocable Job>
    auto run(const Job& job) {
        std::optional<std::invoke_result_t<Job>> outcome;
        std::exception_ptr failure;
        try {
            const nb::gil_scoped_release released;
            outcome.emplace(job());
        } catch (const std::exception&) {
            failure = std::current_exception();
        }
        if (raised_ || !outcome) raise(failure);
        return std::move(*outcome);  // NOLINT(bugprone-unchecked-optional-access): raise() does not return.
    }

private:
    using Clock = std::chrono::steady_clock;

    /// Taking the GIL from another thread costs up to 5 ms, and Ctrl-C should seem to act at once.
    static constexpr std::chrono::milliseconds between_visits{100};

    /// Does something with the GIL. If it raises, the job is cancelled.
    template <std::invocable Action>
    void in_python(const Action& action) noexcept;

    void lend(const std::string& name, nb::handle frames);
    bool is_cancelled();
    [[nodiscard]] std::vector<std::pair<std::string, std::string>> option_texts() const;
    [[noreturn]] void raise(const std::exception_ptr& failure) const;

    nb::handle request_;
    std::list<StridedArray> lent_;
    common::Context context_;

    std::exception_ptr raised_;  ///< The GIL guards it.
    std::atomic<bool> cancelled_ = false;
    std::thread::id caller_ = std::this_thread::get_id();
    Clock::time_point signals_seen_ = Clock::now();
    Clock::time_point progress_told_ = Clock::now();
};

}  // namespace flowsplit::python
