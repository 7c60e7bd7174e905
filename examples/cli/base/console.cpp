#include "base/console.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>

#include "base/errors.hpp"
#include "base/team.hpp"

namespace flowsplit::cli {
namespace {

bool on_terminal() { return isatty(STDERR_FILENO) != 0; }

/// Returns to the start of the line and wipes the progress bar from it.
const char* wipe() { return on_terminal() ? "\r\x1b[K" : ""; }

std::string duration_text(double seconds) {
    const auto whole = std::llround(std::min(seconds, 1e9));
    if (whole < 100) return std::to_string(whole) + " s";
    const auto minutes = (whole + 30) / 60;
    if (minutes < 100) return std::to_string(minutes) + " min";
    return std::to_string(minutes / 60) + " h " + std::to_string(minutes % 60) + " min";
}

}  // namespace

void say(const std::string& message) {
    constexpr std::string_view digits = "0123456789abcdef";
    std::string line;
    for (const char character : message) {
        const std::size_t code = static_cast<unsigned char>(character);
        if (code < 0x20 || code == 0x7f) {
            line += {'\\', 'x', digits[code / 16], digits[code % 16]};
        } else {
            line += character;
        }
    }
    std::fprintf(stderr, "%sflowsplit: %s\n", wipe(), line.c_str());
}

void warn(const std::string& message) {
    if (team().leads()) say("warning: " + message);
}

std::string size_text(double bytes) {
    constexpr std::array units{"bytes", "KiB", "MiB", "GiB", "TiB", "PiB"};
    std::size_t unit = 0;
    for (; bytes >= 1024 && unit + 1 < units.size(); ++unit) bytes /= 1024;
    std::array<char, 48> text{};
    std::snprintf(text.data(), text.size(), "%.*f %s", unit > 0 && bytes < 10 ? 1 : 0, bytes, units[unit]);
    return text.data();
}

ProgressBar::ProgressBar(std::string task, bool quiet)
    : task_(std::move(task)), quiet_(quiet || !team().leads()) {}

ProgressBar::~ProgressBar() {
    if (!quiet_) std::fputs(wipe(), stderr);
}

/// A log gets no line in the first second, so that an early error is all that it holds.
bool ProgressBar::due() {
    using namespace std::chrono_literals;
    check_interrupt();
    const auto now = Clock::now();
    const bool fresh = shown_ == Clock::time_point{};
    if (quiet_) return false;
    if (on_terminal() ? now - shown_ < 100ms : fresh ? now - start_ < 1s : now - shown_ < 10s) return false;
    shown_ = now;
    return true;
}

void ProgressBar::show(const std::string& state) const {
    std::fprintf(stderr, "%s%s %s%s", wipe(), task_.c_str(), state.c_str(), on_terminal() ? "" : "\n");
}

void ProgressBar::update(double fraction) {
    const bool last = fraction >= 1;
    if ((!due() && !last) || quiet_ || finished_) return;
    finished_ = last;
    fraction = fraction > 0 ? std::min(fraction, 1.0) : 0;

    constexpr std::size_t width = 24;
    const auto filled = static_cast<std::size_t>(fraction * width);
    std::string state = '[' + std::string(filled, '#') + std::string(width - filled, '.') + "] " +
                        std::to_string(static_cast<int>(100 * fraction)) + '%';
    const double seconds = std::chrono::duration<double>(Clock::now() - start_).count();
    if (last) {
        state += " in " + duration_text(seconds);
    } else if (fraction > start_fraction_) {
        state += ", " + duration_text(seconds * (1 - fraction) / (fraction - start_fraction_)) + " left";
    }
    show(state);
}

void ProgressBar::update(const std::string& done) {
    if (due()) show(done);
}

void ProgressBar::resume_at(double fraction) {
    start_fraction_ = fraction;
    start_ = Clock::now();
}

}  // namespace flowsplit::cli
