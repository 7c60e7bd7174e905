#include "base/text.hpp"
#include "flowsplit/core/error.hpp"
#include "media/samples.hpp"
#include "read/source.hpp"
#include "read/stack_layout.hpp"
#include "read/tiff_file.hpp"

namespace flowsplit::cli {
namespace {

class TiffSource : public Source {
public:
    TiffSource(const fs::path& path, std::optional<std::size_t> slice) : path_(path), file_(path) {
        facts_ = {.kind = "tiff", .files = {path}};
        read_layout();
        choose_time_axis(slice);
        facts_.fps = layout_.fps;
        facts_.length = layout_.frames;
        require_frame_count(path, layout_.frames);

        plane_ = file_.read(layout_.page(0, slice_, 0), use_palette()).format;
        facts_.format = plane_;
        if (layout_.channels > 1) {
            facts_.format.channels *= layout_.channels;
            facts_.format.colour = Colour::separate;
            require_frame_size(path, facts_.format);
        }
        facts_.decoder_memory = 2 * plane_.bytes();
    }

    Frame read(std::size_t index) override {
        if (layout_.channels == 1) return read_plane(0, index);
        Frame frame(facts_.format);
        const std::size_t size = plane_.pixel_bytes();
        for (std::size_t channel = 0; channel < layout_.channels; ++channel) {
            const Frame plane = read_plane(channel, index);
            for (std::size_t i = 0; i < plane_.pixels(); ++i) {
                std::copy_n(&plane.bytes[i * size], size,
                            &frame.bytes[(i * layout_.channels + channel) * size]);
            }
        }
        return frame;
    }

private:
    /// In ImageJ's files, and for each of several channels, a palette only tints the measured values for
    /// display.
    [[nodiscard]] bool use_palette() const { return layout_.writer != "ImageJ" && layout_.channels == 1; }

    void read_layout() {
        const std::size_t pages = file_.pages();
        const StackLayout plain{.frames = pages};
        try {
            layout_ =
                parse_stack_layout(file_.description(), pages, file_.samples_per_pixel()).value_or(plain);
        } catch (const InvalidInput& error) {
            throw damaged(path_, error.what());
        }
        if (layout_.spans_files) {
            // One of a recording's many files. Its own pages are in time order if nothing else varies.
            if (pages > 1 && layout_.channels * layout_.slices > 1) {
                throw Failure(
                    path_, "its channels or slices are spread over several OME-TIFF files; export one file");
            }
            layout_ = {.frames = pages, .fps = layout_.fps};
        }
        const std::size_t held = pages == 1 && layout_.writer == "ImageJ"
                                     ? std::max<std::size_t>(file_.room_for_planes(), 1)
                                     : pages;
        if (layout_.planes() > held) {
            throw damaged(path_, "the file is truncated: its description promises " +
                                     counted(layout_.planes(), "image") + ", and it holds " +
                                     std::to_string(held));
        }
        if (layout_.series > 1) {
            facts_.notes.push_back("the file holds " + std::to_string(layout_.series) +
                                   " series; took the first");
        } else if (layout_.planes() < pages && layout_.pages.empty()) {
            // Pages were appended after the description was written.
            const bool appendable = layout_.planes() == layout_.channels * layout_.frames &&
                                    layout_.order.find('C') < layout_.order.find('T');
            if (layout_.channels * layout_.frames == 1 || (layout_.channels == 1 && layout_.slices == 1)) {
                layout_ = {.writer = layout_.writer, .frames = pages, .fps = layout_.fps};
            } else if (appendable && pages % layout_.channels == 0) {
                layout_.frames = pages / layout_.channels;
            } else {
                facts_.notes.push_back("left out " + counted(pages - layout_.planes(), "page") +
                                       " that the description does not place");
            }
        }
    }

    /// Many programs call the pages of a plain stack slices, whatever they are.
    void choose_time_axis(std::optional<std::size_t> slice) {
        if (layout_.frames == 1 && !slice) {
            std::swap(layout_.frames, layout_.slices);
            std::swap(layout_.order[layout_.order.find('T')], layout_.order[layout_.order.find('Z')]);
        }
        const std::string range = "from 0 to " + std::to_string(layout_.slices - 1);
        if (layout_.slices > 1 && !slice) {
            throw Failure(path_, "it has " + counted(layout_.slices, "slice") + " in depth at each of " +
                                     counted(layout_.frames, "time") + "; choose one with --slice, " + range);
        }
        slice_ = slice.value_or(0);
        if (slice_ >= layout_.slices)
            throw UsageError("--slice", "must be " + range + " for " + path_.string());
    }

    Frame read_plane(std::size_t channel, std::size_t index) {
        const std::size_t page = layout_.page(channel, slice_, index);
        Frame frame = file_.read(page, use_palette());
        const FrameFormat& format = frame.format;
        require_same_size(path_, "page " + std::to_string(page), format);
        const bool alike = format.type == plane_.type && format.channels == plane_.channels;
        const bool convertible = has_fixed_levels(format.type) && has_fixed_levels(plane_.type) &&
                                 format.colour != Colour::separate &&
                                 facts_.format.colour != Colour::separate;
        if (!alike && !convertible) {
            throw Failure(path_, "page " + std::to_string(page) +
                                     " has other samples than the first; export all pages alike");
        }
        return frame;
    }

    fs::path path_;
    TiffFile file_;
    StackLayout layout_;
    std::size_t slice_ = 0;
    FrameFormat plane_;
};

}  // namespace

std::unique_ptr<Source> open_tiff(const fs::path& file, std::optional<std::size_t> slice) {
    return std::make_unique<TiffSource>(file, slice);
}

}  // namespace flowsplit::cli
