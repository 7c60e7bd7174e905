#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "base/file.hpp"
#include "result/result.hpp"

namespace flowsplit::common {

/// The two parts while they are being written, and a record of each window that is safely in them. Ranks
/// write their own windows side by side, and a later run takes over the windows whose records still hold.
class WorkFolder {
public:
    /// Empties `folder` unless it was last used for the same `job`, and says whether it was. One rank calls
    /// it.
    static bool prepare(const fs::path& folder, const Json& job);

    WorkFolder(fs::path folder, std::size_t height, std::size_t width, std::size_t sample_bytes);

    /// One without a folder, for a clip of so many fields. Its parts are nameless arrays.
    WorkFolder(std::size_t fields, std::size_t height, std::size_t width, std::size_t sample_bytes);

    /// Writes vectors of one of the `part_files` from (y, x) of a field on. They go to the file in long runs.
    void write(std::size_t part, std::size_t field, std::size_t y, std::size_t x,
               std::span<const std::byte> vectors);

    /// Without a folder, takes both whole parts in place of being written to.
    void keep(std::vector<std::shared_ptr<NpyFile>> parts) { arrays_ = std::move(parts); }

    /// Call before writing to a window, and then `finish_window`.
    void start_window(std::size_t index, bool last);
    void finish_window(std::size_t index, const Json& record);
    [[nodiscard]] std::optional<Json> finished_window(std::size_t index, bool last) const;

    /// Makes both parts valid .npy files, and gives them.
    Arrays finish(std::size_t windows, std::size_t fields);

    /// The bytes of both parts for so many fields, and those that they have on the disk already.
    [[nodiscard]] double bytes_for(std::size_t fields) const;
    [[nodiscard]] double bytes_held() const;

private:
    struct PartFile {
        File file;
        std::uint64_t offset = 0;  ///< Where `pending` goes.
        std::vector<std::byte> pending{};

        void flush();
    };

    [[nodiscard]] std::string header(std::size_t fields) const;
    [[nodiscard]] fs::path record_path(std::size_t index) const;
    void forget_windows_after(std::size_t index);

    fs::path folder_;
    std::size_t height_;
    std::size_t width_;
    std::size_t sample_bytes_;
    std::size_t header_bytes_;
    std::vector<PartFile> parts_;

    // In place of the files, without a folder.
    std::vector<std::shared_ptr<NpyFile>> arrays_;
    std::vector<Json> records_;
};

}  // namespace flowsplit::common
