#include "terminal.hpp"

#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdio>

namespace flowsplit::cli {
namespace {

std::atomic<int> caught_signal = 0;

bool on_terminal() { return isatty(STDERR_FILENO) != 0; }

/// Returns to the start of the line and wipes the progress bar from it.
const char* wipe() { return on_terminal() ? "\r\x1b[K" : ""; }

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

Terminal::Terminal(common::Context& context) {
    context.on_warning = [](const std::string& message) { say("warning: " + message); };
    context.on_note = [this](const std::string& message) {
        if (!quiet) say(message);
    };
    context.on_progress = [this](const common::StageProgress& progress) {
        if (!quiet) show(progress);
    };
    context.on_stage_end = [this] {
        if (!quiet) std::fputs(wipe(), stderr);
        shown_ = {};
    };
    context.is_cancelled = [] { return caught_signal != 0; };
}

/// A log gets no line in the first second, so that an early error is all that it holds.
void Terminal::show(const common::StageProgress& progress) {
    using namespace std::chrono_literals;
    static const bool live = on_terminal();
    const auto now = Clock::now();
    const bool fresh = shown_ == Clock::time_point{};
    const bool due = live ? now - shown_ >= 100ms : fresh ? progress.seconds >= 1 : now - shown_ >= 10s;
    if (!due && progress.fraction != 1.0) return;
    shown_ = now;
    std::fprintf(stderr, "%s%s%s", wipe(), progress.text().c_str(), live ? "" : "\n");
}

void catch_interrupts() {
    struct sigaction action{};
    action.sa_handler = [](int signal) { caught_signal = signal; };
    action.sa_flags = static_cast<int>(SA_RESETHAND);  // No SA_RESTART: a read from a silent pipe must end.
    for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
        struct sigaction before{};
        sigaction(signal, nullptr, &before);
        if (before.sa_handler != SIG_IGN) sigaction(signal, &action, nullptr);  // Respects nohup.
    }
    // These two become failed writes, which are reported and cleaned up.
    std::signal(SIGXFSZ, SIG_IGN);
    std::signal(SIGPIPE, SIG_IGN);
}

int pending_interrupt() { return caught_signal; }

}  // namespace flowsplit::cli
