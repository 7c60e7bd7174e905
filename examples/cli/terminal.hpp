#pragma once

#include <chrono>
#include <string>

#include "base/context.hpp"

namespace flowsplit::cli {

/// Prints "flowsplit: <message>" as one line on standard error, with control characters spelled out.
void say(const std::string& message);

/// Shows a job's warnings, notes and progress on standard error. Progress is a bar on a terminal, and a line
/// now and then in a log.
class Terminal {
public:
    explicit Terminal(common::Context& context);
    Terminal(const Terminal&) = delete;
    Terminal& operator=(const Terminal&) = delete;

    bool quiet = false;  ///< It does not hide warnings.

private:
    using Clock = std::chrono::steady_clock;

    void show(const common::StageProgress& progress);

    Clock::time_point shown_{};  ///< When this stage was last shown, if it has been.
};

/// From now on Ctrl-C, and the signals that end a job, only set `pending_interrupt`. A second one kills.
void catch_interrupts();

/// The signal that was caught, or 0.
int pending_interrupt();

}  // namespace flowsplit::cli
