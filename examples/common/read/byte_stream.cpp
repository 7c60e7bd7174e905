#include "read/byte_stream.hpp"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "base/context.hpp"

namespace flowsplit::common {
namespace {

bool is_pipe(const fs::path& path) {
    std::error_code unreadable;
    return path == "-" || fs::is_fifo(path, unreadable);
}

}  // namespace

ByteStream::ByteStream(const fs::path& path)
    : path_(path),
      file_(is_pipe(path) ? File::scratch(scratch_folder()) : File(path, File::Mode::read)),
      held_(file_.size()) {
    if (!is_pipe(path)) return;
    if (team().size > 1)
        throw UsageError("INPUT", "several ranks cannot share a pipe; save the clip to a file");
    if (path == "-" && isatty(STDIN_FILENO) != 0)
        throw Failure(path, "it is a terminal; pipe a Y4M stream into it");
    pipe_ = path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (pipe_ < 0) throw_system_failure(path, "open it");
}

ByteStream::~ByteStream() {
    if (pipe_ >= 0) close(pipe_);
}

std::uint64_t ByteStream::reach(std::uint64_t count) {
    std::vector<std::byte> buffer;
    while (held_ < count && pipe_ >= 0) {
        check_interrupt();
        // Short waits, since a signal may wake another thread than this one.
        if (pollfd wait{.fd = pipe_, .events = POLLIN, .revents = 0}; poll(&wait, 1, 200) <= 0) continue;
        buffer.resize(1 << 16);
        const auto got = ::read(pipe_, buffer.data(), buffer.size());
        if (got < 0 && errno != EINTR && errno != EAGAIN) throw_system_failure(path_, "read it");
        if (got == 0) close(std::exchange(pipe_, -1));
        if (got <= 0) continue;
        file_.write(held_, std::span(buffer).first(static_cast<std::size_t>(got)));
        held_ += static_cast<std::size_t>(got);
    }
    return std::min(held_, count);
}

std::size_t ByteStream::read(std::uint64_t offset, std::span<std::byte> bytes) {
    const std::size_t count = std::max(reach(offset + bytes.size()), offset) - offset;
    file_.read(offset, bytes.first(count));
    return count;
}

std::string ByteStream::text(std::uint64_t offset, std::size_t count) {
    std::string result(count, '\0');
    result.resize(read(offset, std::as_writable_bytes(std::span(result))));
    return result;
}

}  // namespace flowsplit::common
