#include "solve/work_folder.hpp"

#include <sys/stat.h>

#include "base/text.hpp"
#include "result/writer.hpp"

namespace flowsplit::common {

bool WorkFolder::prepare(const fs::path& folder, const Json& job) {
    const bool parts_exist = fs::exists(folder / "steady.npy") && fs::exists(folder / "oscillating.npy");
    if (parts_exist && read_json(folder / "job.json") == job) return true;
    fs::remove(folder / "job.json");
    fs::remove_all(folder);
    fs::create_directory(folder);
    for (const char* name : part_files) write_file(folder / name, "");
    write_file(folder / "job.json", json_text(job));
    return false;
}

WorkFolder::WorkFolder(fs::path folder, std::size_t height, std::size_t width, std::size_t sample_bytes)
    : folder_(std::move(folder)),
      height_(height),
      width_(width),
      sample_bytes_(sample_bytes),
      header_bytes_(header(0).size()) {
    for (const char* name : part_files) parts_.push_back({.file = File(folder_ / name, File::Mode::update)});
}

WorkFolder::WorkFolder(std::size_t fields, std::size_t height, std::size_t width, std::size_t sample_bytes)
    : height_(height), width_(width), sample_bytes_(sample_bytes), header_bytes_(0) {
    for (const char* name : part_files)
        arrays_.push_back(
            new_array({}, name, {.kind = 'f', .bytes = sample_bytes}, {fields, height, width, 2}));
}

std::string WorkFolder::header(std::size_t fields) const {
    return format_npy_header({.kind = 'f', .bytes = sample_bytes_}, {fields, height_, width_, 2});
}

fs::path WorkFolder::record_path(std::size_t index) const {
    return folder_ / ("window-" + std::to_string(index) + ".json");
}

void WorkFolder::PartFile::flush() {
    file.write(offset, pending);
    pending.clear();
}

void WorkFolder::write(std::size_t part, std::size_t field, std::size_t y, std::size_t x,
                       std::span<const std::byte> vectors) {
    constexpr std::size_t longest_run = 1 << 18;
    const std::size_t first = ((field * height_ + y) * width_ + x) * 2;
    if (folder_.empty()) return arrays_.at(part)->write(first, vectors);
    PartFile& target = parts_.at(part);
    const std::uint64_t offset = header_bytes_ + first * sample_bytes_;
    if (offset != target.offset + target.pending.size() || target.pending.size() >= longest_run) {
        target.flush();
        target.offset = offset;
    }
    target.pending.insert(target.pending.end(), vectors.begin(), vectors.end());
}

// An earlier run may have had a longer or a shorter clip. A clip's last window keeps its margin, which in a
// longer clip is the next window's, so neither record holds once the other window has been started.

void WorkFolder::forget_windows_after(std::size_t index) {
    for (const auto& entry : fs::directory_iterator(folder_)) {
        const std::string name = entry.path().stem().string();
        if (is_numbered(name, "window-", "") && to_number<std::size_t>(name.substr(7)) > index)
            fs::remove(entry.path());
    }
}

void WorkFolder::start_window(std::size_t index, bool last) {
    if (folder_.empty()) return;
    if (last) forget_windows_after(index);
    write_file(record_path(index), "");
}

/// The record comes only after the fields are on the disk. One that is cut short is no JSON, and counts as
/// none.
void WorkFolder::finish_window(std::size_t index, const Json& record) {
    if (folder_.empty()) return records_.push_back(record);
    for (PartFile& part : parts_) {
        part.flush();
        part.file.sync();
    }
    File file(record_path(index), File::Mode::create);
    file.write(0, json_text(record));
    file.sync();
}

std::optional<Json> WorkFolder::finished_window(std::size_t index, bool last) const {
    if (folder_.empty()) return index < records_.size() ? std::optional(records_[index]) : std::nullopt;
    if (last && fs::exists(record_path(index + 1))) return std::nullopt;
    return read_json(record_path(index));
}

Arrays WorkFolder::finish(std::size_t windows, std::size_t fields) {
    if (!folder_.empty()) forget_windows_after(windows - 1);
    for (PartFile& part : parts_) {
        part.file.write(0, header(fields));
        part.file.resize(header_bytes_ + fields * height_ * width_ * 2 * sample_bytes_);
        arrays_.push_back(std::make_shared<NpyFile>(part.file.path()));
    }
    return {{part_files[0], arrays_[0]}, {part_files[1], arrays_[1]}};
}

double WorkFolder::bytes_for(std::size_t fields) const {
    return static_cast<double>(fields) * static_cast<double>(4 * height_ * width_ * sample_bytes_);
}

double WorkFolder::bytes_held() const {
    double bytes = 0;
    for (const PartFile& part : parts_) {
        if (struct stat status{}; stat(part.file.path().c_str(), &status) == 0)
            bytes += 512 * static_cast<double>(status.st_blocks);
    }
    return bytes;
}

}  // namespace flowsplit::common
