#pragma once

#include <tiffio.h>

#include <memory>
#include <string>
#include <vector>

#include "base/file.hpp"
#include "media/frame.hpp"
#include "read/stack_layout.hpp"

namespace flowsplit::common {

/// The pages of a TIFF file, without its thumbnails.
class TiffFile {
public:
    /// With `allow_damaged`, the pages end where the file stops making sense.
    TiffFile(const fs::path& path, bool allow_damaged);

    [[nodiscard]] const fs::path& path() const { return file_.path(); }
    [[nodiscard]] bool lost_pages() const { return lost_pages_; }
    [[nodiscard]] std::size_t pages() const { return offsets_.size(); }

    /// These are of the first page.
    [[nodiscard]] const std::string& description() const { return description_; }
    [[nodiscard]] const std::string& software() const { return software_; }
    [[nodiscard]] const PageFacts& facts() const { return facts_; }
    [[nodiscard]] bool is_transposed() const { return transposed_; }

    [[nodiscard]] std::string description_of(std::size_t page);

    /// The bytes of a tag that libtiff does not know; empty if the page has none.
    [[nodiscard]] std::string private_tag(std::size_t page, std::uint32_t tag);

    /// Fewer than `count` bytes, if the file ends before.
    [[nodiscard]] std::string bytes_at(std::uint64_t offset, std::size_t count) const;

    /// How many planes the file could hold if they all followed the first page's, uncompressed. ImageJ writes
    /// stacks of over 4 GiB so, with tags for the first only.
    [[nodiscard]] std::size_t room_for_planes();

    /// A page, upright; past the last, such a plane. Without `use_palette`, the indices are the grey values.
    Frame read(std::size_t page, bool use_palette);

private:
    struct Page;

    void list_pages(bool allow_damaged);
    bool ends_within_tags();
    bool ends_within_samples();
    Page select(std::size_t page);
    Frame read_chunks(const Page& page, std::size_t number);
    Frame read_as_rgb(const Page& page, std::size_t number);
    [[noreturn]] void fail(const std::string& what) const;

    File file_;
    std::unique_ptr<TIFF, decltype(&TIFFClose)> tiff_{nullptr, TIFFClose};
    std::vector<std::uint64_t> offsets_;
    std::string description_;
    std::string software_;
    PageFacts facts_;
    bool transposed_ = false;
    bool lost_pages_ = false;
};

}  // namespace flowsplit::common
