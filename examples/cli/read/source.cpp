#include "read/source.hpp"

#include "base/file.hpp"
#include "base/text.hpp"
#include "flowsplit/io/npy_header.hpp"
#include "read/listing.hpp"

namespace flowsplit::cli {

void require_frame_size(const fs::path& file, const FrameFormat& format) {
    const std::string size = dimensions_text(format.width, format.height);
    if (format.width == 0 || format.height == 0 || format.channels == 0) {
        throw damaged(file, "its frames are empty (" + size + " pixels)");
    }
    if (format.width > limits::side || format.height > limits::side || format.pixels() > limits::pixels) {
        throw Failure(file, "frames of " + size + " pixels are past the limit of " +
                                std::to_string(limits::side) + " a side and " +
                                std::to_string(limits::pixels) + " in all; cut them into parts");
    }
    if (format.channels > limits::channels || format.bytes() > limits::frame_bytes) {
        throw Failure(file, "frames with " + counted(format.channels, "channel") + " are past the limit of " +
                                std::to_string(limits::channels) + " channels and 4 GiB; export one channel");
    }
}

void require_frame_count(const fs::path& file, std::size_t frames) {
    if (frames <= limits::frames) return;
    throw Failure(file, counted(frames, "frame") + " are past the limit of " +
                            std::to_string(limits::frames) + "; cut the clip into parts");
}

void Source::require_same_size(const fs::path& file, const std::string& which,
                               const FrameFormat& format) const {
    const FrameFormat& first = facts_.format;
    if (format.width == first.width && format.height == first.height) return;
    throw Failure(file, which + " is " + dimensions_text(format.width, format.height) +
                            " pixels, but the first frame is " + dimensions_text(first.width, first.height) +
                            "; all frames must have the same size");
}

std::unique_ptr<Source> open_file(const fs::path& file, std::optional<std::size_t> slice) {
    using namespace std::string_view_literals;
    std::error_code unreadable;
    if (file == "-" || fs::is_fifo(file, unreadable)) return open_video(file);
    if (fs::is_other(file, unreadable))
        throw Failure(file, "it is a device, not a file; record it to a file first");

    const std::string start = File(file, File::Mode::read).head(64);
    if (start.empty()) throw damaged(file, "the file is empty");
    if (start.starts_with(npy_magic) || extension_of(file) == ".npy") return open_npy(file);
    for (const std::string_view magic : {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv}) {
        if (start.starts_with(magic)) return open_tiff(file, slice);
    }
    if (auto image = open_image(file, start)) return image;
    if (has_image_extension(file) && extension_of(file) != ".png")
        throw damaged(file, "it is corrupt, or not an image");
    return open_video(file);
}

std::unique_ptr<Source> open_source(const std::vector<fs::path>& inputs, std::optional<std::size_t> slice) {
    std::error_code unreadable;
    const bool folder = inputs.size() == 1 && inputs[0] != "-" && fs::is_directory(inputs[0], unreadable);
    if (inputs.size() == 1 && !folder) return open_file(inputs[0], slice);
    Listing listing = folder ? list_folder(inputs[0]) : list_files(inputs);
    if (listing.files.size() == 1 && listing.notes.empty()) return open_file(listing.files[0], slice);
    return open_series(listing.files, std::move(listing.notes), slice);
}

}  // namespace flowsplit::cli
