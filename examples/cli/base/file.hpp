#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "base/errors.hpp"

namespace flowsplit::cli {

/// An open file, read and written at given offsets. Every fault is a Failure that names it.
class File {
public:
    enum class Mode {
        read,
        create,  ///< Starts empty.
        update,  ///< Keeps what is there, and creates the file if there is none.
    };

    File(fs::path path, Mode mode);
    File(File&& other) noexcept;
    File& operator=(File&& other) noexcept;
    ~File();

    /// A file without a name in `folder`, which vanishes when it is closed or the program dies.
    static File scratch(const fs::path& folder);

    [[nodiscard]] const fs::path& path() const { return path_; }
    [[nodiscard]] std::uint64_t size() const;

    /// Fills `bytes`, or fails because the file is too short.
    void read(std::uint64_t offset, std::span<std::byte> bytes) const;

    /// The same as a string. A count past the end fails before anything is allocated.
    [[nodiscard]] std::string text(std::uint64_t offset, std::size_t count) const;

    /// The first `count` bytes, or all of a shorter file.
    [[nodiscard]] std::string head(std::size_t count) const;

    void write(std::uint64_t offset, std::span<const std::byte> bytes);
    void write(std::uint64_t offset, std::string_view text);
    void resize(std::uint64_t size);

    /// Returns once all that was written is on the disk.
    void sync();

    /// Lets the disk begin on what has been written, so that sync() waits less.
    void start_sync();

private:
    File(fs::path path, int descriptor) : path_(std::move(path)), descriptor_(descriptor) {}

    fs::path path_;
    int descriptor_ = -1;
};

/// Writes a whole file.
void write_file(const fs::path& path, std::string_view contents);

/// Whether both paths lead to one existing file or folder, by whatever links.
bool same_file(const fs::path& a, const fs::path& b);

/// The extension in lower case, with its dot.
std::string extension_of(const fs::path& path);

/// A folder on a disk for scratch files: TMPDIR if it is set.
fs::path scratch_folder();

/// Fails unless the disk that holds `folder` has room for `bytes` more.
void require_disk_space(const fs::path& folder, double bytes);

}  // namespace flowsplit::cli
