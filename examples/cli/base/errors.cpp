#include "base/errors.hpp"

#include <csignal>
#include <system_error>

namespace flowsplit::cli {
namespace {

volatile std::sig_atomic_t caught_signal = 0;

std::string cure_for(int code) {
    if (code == ENOENT || code == ENOTDIR) return "; check the path";
    if (code == EACCES || code == EPERM || code == EROFS) return "; check the permissions";
    if (code == ENOSPC || code == EDQUOT || code == EFBIG) return "; make room, or write to another disk";
    return "";
}

}  // namespace

Failure system_failure(const fs::path& file, const std::string& action, int code) {
    return {file, "cannot " + action + ": " + std::generic_category().message(code) + cure_for(code)};
}

void throw_system_failure(const fs::path& file, const std::string& action, int code) {
    throw system_failure(file, action, code);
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

void check_interrupt() {
    if (caught_signal != 0) throw Interrupted();
}

}  // namespace flowsplit::cli
