#include "base/file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "base/console.hpp"
#include "base/text.hpp"

namespace flowsplit::cli {

File::File(fs::path path, Mode mode) : path_(std::move(path)) {
    // Without O_NONBLOCK, opening a named pipe would wait for ever.
    const int access =
        mode == Mode::read ? O_RDONLY : O_RDWR | O_CREAT | (mode == Mode::create ? O_TRUNC : 0);
    descriptor_ = open(path_.c_str(), access | O_CLOEXEC | O_NONBLOCK, 0666);
    if (descriptor_ < 0) throw_system_failure(path_, mode == Mode::read ? "open it" : "create it");
}

File::File(File&& other) noexcept
    : path_(std::move(other.path_)), descriptor_(std::exchange(other.descriptor_, -1)) {}

File& File::operator=(File&& other) noexcept {
    std::swap(path_, other.path_);
    std::swap(descriptor_, other.descriptor_);
    return *this;
}

File::~File() {
    if (descriptor_ >= 0) close(descriptor_);
}

File File::scratch(const fs::path& folder) {
    std::string name = (folder / ".flowsplit-XXXXXX").string();
    const int descriptor = mkstemp(name.data());
    if (descriptor < 0) throw_system_failure(folder, "create a scratch file");
    unlink(name.c_str());
    return {"scratch file in " + folder.string(), descriptor};
}

std::uint64_t File::size() const {
    struct stat status{};
    if (fstat(descriptor_, &status) != 0) throw_system_failure(path_, "read it");
    return static_cast<std::uint64_t>(status.st_size);
}

void File::read(std::uint64_t offset, std::span<std::byte> bytes) const {
    while (!bytes.empty()) {
        const auto count = pread(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
        if (count < 0) throw_system_failure(path_, "read it");
        if (count == 0) throw damaged(path_, "the file is truncated");
        offset += static_cast<std::size_t>(count);
        bytes = bytes.subspan(static_cast<std::size_t>(count));
    }
}

std::string File::text(std::uint64_t offset, std::size_t count) const {
    if (const std::uint64_t end = size(); offset > end || count > end - offset)
        throw damaged(path_, "the file is truncated");
    std::string bytes(count, '\0');
    read(offset, std::as_writable_bytes(std::span(bytes)));
    return bytes;
}

std::string File::head(std::size_t count) const { return text(0, std::min<std::uint64_t>(count, size())); }

void File::write(std::uint64_t offset, std::span<const std::byte> bytes) {
    while (!bytes.empty()) {
        const auto count = pwrite(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
        if (count <= 0) throw_system_failure(path_, "write it", count == 0 ? ENOSPC : errno);
        offset += static_cast<std::size_t>(count);
        bytes = bytes.subspan(static_cast<std::size_t>(count));
    }
}

void File::write(std::uint64_t offset, std::string_view text) {
    write(offset, std::as_bytes(std::span(text)));
}

void File::resize(std::uint64_t size) {
    if (ftruncate(descriptor_, static_cast<off_t>(size)) != 0) throw_system_failure(path_, "write it");
}

void File::sync() {
    if (fsync(descriptor_) != 0 && errno != EINVAL) throw_system_failure(path_, "write it");
}

void File::start_sync() {
#ifdef SYNC_FILE_RANGE_WRITE
    sync_file_range(descriptor_, 0, 0, SYNC_FILE_RANGE_WRITE);  // sync() reports any failure
#endif
}

void write_file(const fs::path& path, std::string_view contents) {
    File(path, File::Mode::create).write(0, contents);
}

bool same_file(const fs::path& a, const fs::path& b) {
    std::error_code missing;
    return fs::equivalent(a, b, missing);
}

std::string extension_of(const fs::path& path) { return lower_case(path.extension().string()); }

fs::path scratch_folder() {
    if (const char* chosen = std::getenv("TMPDIR"); chosen != nullptr && *chosen != '\0') return chosen;
    return access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";  // /tmp is often held in memory.
}

void require_disk_space(const fs::path& folder, double bytes) {
    std::error_code unknown;
    const fs::space_info space = fs::space(folder, unknown);
    const auto available = static_cast<double>(space.available);
    if (unknown || space.capacity == 0 || bytes <= available) return;
    throw Failure(folder,
                  "not enough disk space: the output needs " + size_text(bytes) + " and " +
                      size_text(available) +
                      " is free; make room, write elsewhere, or take less with --frames, --crop or --scale");
}

}  // namespace flowsplit::cli
