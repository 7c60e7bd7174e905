#pragma once

#include <tiffio.h>

#include <memory>
#include <string>
#include <vector>

#include "base/file.hpp"
#include "media/frame.hpp"

namespace flowsplit::cli {

/// The pages of a TIFF file, without its thumbnails.
class TiffFile {
public:
    explicit TiffFile(const fs::path& path);

    [[nodiscard]] std::size_t pages() const { return offsets_.size(); }

    /// These are of the first page.
    [[nodiscard]] const std::string& description() const { return description_; }
    [[nodiscard]] std::size_t samples_per_pixel() const { return samples_; }

    /// How many planes the file could hold if they all followed the first page's, uncompressed. ImageJ writes
    /// stacks of over 4 GiB so, with tags for the first only.
    [[nodiscard]] std::size_t room_for_planes();

    /// A page, upright; past the last, such a plane. Without `use_palette`, the indices are the grey values.
    Frame read(std::size_t page, bool use_palette);

private:
    struct Page;

    Page select(std::size_t page);
    Frame read_chunks(const Page& page, std::size_t number);
    Frame read_as_rgb(const Page& page, std::size_t number);
    [[noreturn]] void fail(const std::string& what) const;

    File file_;
    std::unique_ptr<TIFF, decltype(&TIFFClose)> tiff_{nullptr, TIFFClose};
    std::vector<std::uint64_t> offsets_;
    std::string description_;
    std::size_t samples_ = 1;
};

}  // namespace flowsplit::cli
