#include "base/file.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <new>
#include <utility>
#include <vector>

#include "base/text.hpp"

namespace flowsplit::common {
namespace {

/// Of a file, or of zeros for a descriptor of −1. Null if that fails.
std::shared_ptr<std::byte> map_bytes(int descriptor, std::size_t size) {
    size = std::max<std::size_t>(size, 1);
    const int kind = MAP_PRIVATE | (descriptor < 0 ? MAP_ANONYMOUS : MAP_NORESERVE);
    void* const start = mmap(nullptr, size, PROT_READ | PROT_WRITE, kind, descriptor, 0);
    if (start == MAP_FAILED) return nullptr;
#ifdef MADV_HUGEPAGE
    if (descriptor < 0) madvise(start, size, MADV_HUGEPAGE);  // Fewer page faults, if the system agrees.
#endif
    return {static_cast<std::byte*>(start), [size](std::byte* first) { munmap(first, size); }};
}

}  // namespace

File::File(fs::path path, Mode mode) : path_(std::move(path)) {
    // Without O_NONBLOCK, opening a named pipe would wait for ever.
    const int access =
        mode == Mode::read ? O_RDONLY : O_RDWR | O_CREAT | (mode == Mode::create ? O_TRUNC : 0);
    descriptor_ = open(path_.c_str(), access | O_CLOEXEC | O_NONBLOCK, 0666);
    if (descriptor_ < 0) throw_system_failure(path_, mode == Mode::read ? "open it" : "create it");
}

File::File(File&& other) noexcept
    : path_(std::move(other.path_)),
      descriptor_(std::exchange(other.descriptor_, -1)),
      memory_(std::move(other.memory_)),
      memory_size_(other.memory_size_) {}

File& File::operator=(File&& other) noexcept {
    std::swap(path_, other.path_);
    std::swap(descriptor_, other.descriptor_);
    std::swap(memory_, other.memory_);
    std::swap(memory_size_, other.memory_size_);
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

File File::in_memory(fs::path name, std::size_t size) {
    std::shared_ptr<std::byte> zeros = map_bytes(-1, size);
    if (!zeros) throw std::bad_alloc();
    return over(std::move(name), std::move(zeros), size);
}

File File::over(fs::path name, std::shared_ptr<std::byte> memory, std::size_t size) {
    File file(std::move(name), -1);
    file.memory_ = std::move(memory);
    file.memory_size_ = size;
    return file;
}

std::shared_ptr<std::byte> File::mapped() const {
    if (memory_) return memory_;
    if (auto bytes = map_bytes(descriptor_, size())) return bytes;
    throw_system_failure(path_, "map it into memory");
}

std::uint64_t File::size() const {
    if (memory_) return memory_size_;
    struct stat status{};
    if (fstat(descriptor_, &status) != 0) throw_system_failure(path_, "read it");
    return static_cast<std::uint64_t>(status.st_size);
}

void File::read(std::uint64_t offset, std::span<std::byte> bytes) const {
    if (memory_) {
        if (offset + bytes.size() > memory_size_) throw damaged(path_, "the file is truncated");
        std::copy_n(memory_.get() + offset, bytes.size(), bytes.data());
        return;
    }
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
    if (memory_) {
        if (offset + bytes.size() > memory_size_) throw_system_failure(path_, "write it", EFBIG);
        std::ranges::copy(bytes, memory_.get() + offset);
        return;
    }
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
    if (memory_ && size == memory_size_) return;
    if (ftruncate(descriptor_, static_cast<off_t>(size)) != 0) throw_system_failure(path_, "write it");
}

void File::sync() {
    if (!memory_ && fsync(descriptor_) != 0 && errno != EINVAL) throw_system_failure(path_, "write it");
}

void File::start_sync() {
#ifdef SYNC_FILE_RANGE_WRITE
    sync_file_range(descriptor_, 0, 0, SYNC_FILE_RANGE_WRITE);  // sync() reports any failure
#endif
}

void write_file(const fs::path& path, std::string_view contents) {
    File(path, File::Mode::create).write(0, contents);
}

void copy_bytes(const File& from, File& to, std::uint64_t offset) {
    constexpr std::uint64_t at_once = 1 << 20;
    std::vector<std::byte> piece;
    for (std::uint64_t at = 0, end = from.size(); at < end; at += at_once) {
        check_interrupt();
        piece.resize(std::min(at_once, end - at));
        from.read(at, piece);
        to.write(offset + at, piece);
    }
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

fs::path scratch_beside(const fs::path& output) {
    if (output.empty()) return {};
    fs::path folder = fs::absolute(output);
    while (!fs::is_directory(folder)) folder = folder.parent_path();
    return folder;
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

}  // namespace flowsplit::common
