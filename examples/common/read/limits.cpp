#include "read/limits.hpp"

#include "base/context.hpp"
#include "base/file.hpp"
#include "base/text.hpp"

namespace flowsplit::common {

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

std::string read_metadata(const fs::path& file, std::size_t limit) {
    const File opened(file, File::Mode::read);
    if (opened.size() <= limit) return opened.head(limit);
    throw Failure(file, "it is past the limit of " + size_text(static_cast<double>(limit)) +
                            " for such a file; export the recording as one TIFF stack");
}

}  // namespace flowsplit::common
