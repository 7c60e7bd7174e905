#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "base/context.hpp"

namespace flowsplit::common {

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

    /// So many zeros in memory, which cannot grow. Errors call it `name`.
    static File in_memory(fs::path name, std::size_t size);

    /// The same over memory that is already there.
    static File over(fs::path name, std::shared_ptr<std::byte> memory, std::size_t size);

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

    /// All its bytes in this process's address space, without a copy. They outlive the File. Writing to them
    /// changes a file in memory, but never one on a disk.
    [[nodiscard]] std::shared_ptr<std::byte> mapped() const;

private:
    File(fs::path path, int descriptor) : path_(std::move(path)), descriptor_(descriptor) {}

    fs::path path_;
    int descriptor_ = -1;
    std::shared_ptr<std::byte> memory_;  ///< In place of a descriptor.
    std::size_t memory_size_ = 0;
};

/// Writes a whole file.
void write_file(const fs::path& path, std::string_view contents);

/// Copies all of a file into another.
void copy_bytes(const File& from, File& to, std::uint64_t offset = 0);

/// Whether both paths lead to one existing file or folder, by whatever links.
bool same_file(const fs::path& a, const fs::path& b);

/// The extension in lower case, with its dot.
std::string extension_of(const fs::path& path);

/// A folder on a disk for scratch files: TMPDIR if it is set.
fs::path scratch_folder();

/// The nearest existing folder on the way to an output. It is empty if that is.
fs::path scratch_beside(const fs::path& output);

/// Fails unless the disk that holds `folder` has room for `bytes` more.
void require_disk_space(const fs::path& folder, double bytes);

}  // namespace flowsplit::common
