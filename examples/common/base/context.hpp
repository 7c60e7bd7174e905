#pragma once

#include <chrono>
#include <clocale>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/errors.hpp"
#include "flowsplit/core/threads.hpp"
#include "flowsplit/io/elements.hpp"

#ifdef __APPLE__
#include <xlocale.h>
#endif

// A job never prints or exits. All that passes between it and its caller while it runs goes through a
// Context.
namespace flowsplit::common {

/// What the program and its shared libraries take of the memory budget before any work.
inline constexpr std::size_t program_memory = std::size_t{56} << 20;

/// The processes that do a job together. By default it is this process alone.
struct Team {
    std::size_t rank = 0;
    std::size_t size = 1;
    std::size_t on_this_machine = 1;

    /// Replaces each value by its least over all ranks, which must all call it.
    std::function<void(std::span<double>)> minimum = [](std::span<double>) {};

    [[nodiscard]] bool leads() const { return rank == 0; }

    /// Where the share of rank `member` begins, when `count` things are dealt out in runs.
    [[nodiscard]] std::size_t share_begin(std::size_t member, std::size_t count) const {
        return (member * count + size - 1) / size;
    }

    /// The sum over all ranks, which must all call it.
    [[nodiscard]] std::size_t sum(std::size_t count) const;

    /// Returns once all ranks have called it.
    void barrier() const;
};

/// How far a stage of a job has come.
struct StageProgress {
    std::string_view stage;
    std::optional<double> fraction{};  ///< From 0 to 1. Work of unknown length has none,
    std::string done{};                ///< and has a text such as "120 frames" instead.
    double seconds = 0;
    std::optional<double> seconds_left{};

    /// One line with a bar.
    [[nodiscard]] std::string text() const;
};

/// An array of the caller's, which is read in place of a file.
struct LentArray {
    std::vector<std::size_t> shape{};
    NpyType type{};

    /// Fills the bytes of one frame in C order. An array of two axes is one frame.
    std::function<void(std::size_t frame, std::span<std::byte> bytes)> read{};
};

struct Context {
    int threads = 0;                      ///< 0 for all cores.
    std::optional<std::size_t> memory{};  ///< In bytes.
    Team team{};

    /// Wherever an option names a file to read, it may name one of these.
    std::map<fs::path, LentArray> arrays{};

    // Each may be empty. They are called one at a time, but not always on the job's own thread.
    std::function<void(const std::string&)> on_warning{};
    std::function<void(const std::string&)> on_note{};  ///< What the job has chosen or done.
    std::function<void(const StageProgress&)> on_progress{};
    std::function<void()> on_stage_end{};

    /// Is asked very often, by several threads at once. If it is true, the job throws Interrupted.
    std::function<bool()> is_cancelled{};

    /// `memory`, or else this process's share of half of what the machine or container allows.
    [[nodiscard]] std::size_t memory_budget() const;

    /// What is left of that beside the program and so many bytes more.
    [[nodiscard]] std::size_t memory_beside(std::size_t bytes) const;
};

/// While it lives, this thread works in that context, to which the functions below then refer. Numbers are
/// read and written with a point meanwhile, whatever the locale.
class InContext {
public:
    explicit InContext(const Context& context);
    InContext(const InContext&) = delete;
    InContext& operator=(const InContext&) = delete;
    ~InContext();

private:
    const Context* outer_;
    Checkpoint checkpoint_;
    locale_t plain_numbers_;
    locale_t outer_locale_;
};

/// That of this thread's job, or a silent one outside any.
const Context& context();
inline const Team& team() { return context().team; }

/// Only the first rank is heard.
void warn(const std::string& message);
void tell(const std::string& message);

/// Throws Interrupted if the job is cancelled. Reading a frame and updating a Stage call it.
void check_interrupt();

/// Reports the progress of one stage of a job.
class Stage {
public:
    explicit Stage(std::string_view name) : name_(name) {}
    Stage(const Stage&) = delete;
    Stage& operator=(const Stage&) = delete;
    ~Stage();

    [[nodiscard]] const std::string& name() const { return name_; }

    /// This share of the work, from 0 to 1, is done. It is cheap to call.
    void update(double fraction);
    void update(std::size_t done, std::size_t all) {
        update(static_cast<double>(done) / static_cast<double>(all));
    }

    /// The same for work of unknown length.
    void update(const std::string& done);

    /// Estimates the time left from here on only, as the work so far was taken over from an earlier run.
    void resume_at(double fraction);

private:
    using Clock = std::chrono::steady_clock;

    void report(StageProgress progress) const;

    const Context& context_ = context();
    std::string name_;
    bool finished_ = false;
    double start_fraction_ = 0;
    Clock::time_point start_ = Clock::now();
};

/// An observer for the library, which makes a Stage of each that it is told of.
std::function<void(std::string_view, double)> stage_observer();

}  // namespace flowsplit::common
