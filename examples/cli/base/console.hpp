#pragma once

#include <chrono>
#include <cstdint>
#include <string>

namespace flowsplit::cli {

/// Prints "flowsplit: <message>" as one line on standard error, with control characters spelled out.
void say(const std::string& message);

/// As `say`, marked as a warning. --quiet does not hide warnings.
void warn(const std::string& message);

/// A size as "1.5 GiB".
std::string size_text(double bytes);

/// Progress and the time left, on standard error: a bar on a terminal, and a line now and then in a log.
class ProgressBar {
public:
    ProgressBar(std::string task, bool quiet);
    ProgressBar(const ProgressBar&) = delete;
    ProgressBar& operator=(const ProgressBar&) = delete;
    ~ProgressBar();

    /// Shows that this share of the work, from 0 to 1, is done. Cheap to call; throws after Ctrl-C.
    void update(double fraction);

    /// The same for work of unknown length, with a text such as "120 frames".
    void update(const std::string& done);

    /// Estimates the time left from here on only, as the work so far was taken over from an earlier run.
    void resume_at(double fraction);

private:
    using Clock = std::chrono::steady_clock;

    bool due();
    void show(const std::string& state) const;

    std::string task_;
    bool quiet_;
    bool finished_ = false;
    double start_fraction_ = 0;
    Clock::time_point start_ = Clock::now();
    Clock::time_point shown_{};
};

}  // namespace flowsplit::cli
