// What stands in for read/ffmpeg and write/ffmpeg in a build without those libraries.

#include <cstdint>

#include "read/source.hpp"
#include "write/sink.hpp"

namespace flowsplit::common {
namespace {

Failure without_ffmpeg(const fs::path& file, const std::string& otherwise) {
    return not_built_in(file, "FFmpeg", "libavformat-dev, libavcodec-dev and libavutil-dev", otherwise);
}

}  // namespace

std::unique_ptr<Source> open_video(const fs::path& file, bool /*allow_damaged*/) {
    throw without_ffmpeg(file, "give the frames as an array or a .npy file");
}

std::unique_ptr<Source> open_image(const fs::path& file, std::string_view start) {
    return start.starts_with("\x89HDF") || start.starts_with("MATLAB") ? nullptr : open_video(file, false);
}

std::unique_ptr<Sink> video_sink(const fs::path& file, const std::string& /*extension*/,
                                 const ClipOutput& /*output*/) {
    throw without_ffmpeg(file, "write a .npy file");
}

std::unique_ptr<Sink> png_sink(const fs::path& /*folder*/, const FrameFormat& /*format*/) {
    throw without_ffmpeg("PNG", "write a .npy file");
}

/// A BMP of 24 bits, whose rows go upwards and are padded to whole words. Browsers know it by its contents.
std::vector<std::byte> page_picture(const Frame& picture, int /*quantiser*/) {
    constexpr std::size_t header_bytes = 54, info_bytes = 40, one_plane_of_24_bits = 1 | 24 << 16;
    const std::size_t height = picture.format.height, width = picture.format.width,
                      row = (3 * width + 3) / 4 * 4;
    std::vector<std::byte> file{std::byte{'B'}, std::byte{'M'}};
    for (const std::size_t word : {header_bytes + height * row, std::size_t{0}, header_bytes, info_bytes,
                                   width, height, one_plane_of_24_bits}) {
        for (int shift = 0; shift < 32; shift += 8) file.push_back(static_cast<std::byte>(word >> shift));
    }
    file.resize(header_bytes + height * row);
    for (std::size_t i = 0; i < height * width; ++i) {
        std::reverse_copy(&picture.bytes[3 * i], &picture.bytes[3 * i] + 3,
                          &file[header_bytes + (height - 1 - i / width) * row + 3 * (i % width)]);
    }
    return file;
}

}  // namespace flowsplit::common
