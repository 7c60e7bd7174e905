#pragma once

#include <optional>

#include "base/file.hpp"

namespace flowsplit::common {

/// The bytes of a file or a pipe, in any order. What comes from a pipe is kept in a scratch file, and is
/// taken from the pipe only as far as it is asked for.
class ByteStream {
public:
    /// "-" is the standard input.
    explicit ByteStream(const fs::path& path);
    ByteStream(const ByteStream&) = delete;
    ByteStream& operator=(const ByteStream&) = delete;
    ~ByteStream();

    [[nodiscard]] const fs::path& path() const { return path_; }

    /// The size, unless a pipe is still open.
    [[nodiscard]] std::optional<std::uint64_t> known_size() const noexcept {
        return pipe_ < 0 ? std::optional(held_) : std::nullopt;
    }

    /// The lesser of `count` and the size.
    std::uint64_t reach(std::uint64_t count);
    std::uint64_t size() { return reach(UINT64_MAX); }

    /// Returns how many bytes were read: fewer than asked for only at the end.
    std::size_t read(std::uint64_t offset, std::span<std::byte> bytes);
    std::string text(std::uint64_t offset, std::size_t count);

private:
    fs::path path_;
    File file_;
    std::uint64_t held_ = 0;
    int pipe_ = -1;
};

}  // namespace flowsplit::common
