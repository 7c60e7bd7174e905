#include <limits>

#include "base/file.hpp"
#include "read/ffmpeg/decoder.hpp"
#include "read/listing.hpp"
#include "read/source.hpp"

namespace flowsplit::common {
namespace {

AVCodecID still_codec(const fs::path& file, std::string_view start) {
    if (start.starts_with("\x89PNG")) {
        return start.find("acTL") == std::string_view::npos ? AV_CODEC_ID_PNG
                                                            : AV_CODEC_ID_NONE;  // Animated.
    }
    if (start.starts_with("\xff\xd8\xff")) {
        // Motion JPEG starts as a still does, and a still may be followed by its previews.
        return has_image_extension(file) ? AV_CODEC_ID_MJPEG : AV_CODEC_ID_NONE;
    }
    if (start.starts_with("BM")) return AV_CODEC_ID_BMP;
    if (start.starts_with("RIFF") && start.find("WEBP") == 8) return AV_CODEC_ID_WEBP;
    if (start.size() > 1 && start[0] == 'P' && start[1] >= '1' && start[1] <= '6')
        return AV_CODEC_ID_PPM;  // Or PGM.
    return AV_CODEC_ID_NONE;
}

/// The file goes to the decoder as one packet. FFmpeg never sees its name, so nothing in a name is special.
Frame decode_image(const fs::path& path, AVCodecID codec) {
    const File file(path, File::Mode::read);
    if (file.size() > std::numeric_limits<int>::max() - AV_INPUT_BUFFER_PADDING_SIZE) {
        throw Failure(path, "an image file of over 2 GiB is past the limit; save it as TIFF");
    }
    const auto packet = own(av_packet_alloc());
    if (av_new_packet(packet.get(), static_cast<int>(file.size())) < 0) throw std::bad_alloc();
    file.read(0, std::as_writable_bytes(std::span(packet->data, static_cast<std::size_t>(packet->size))));
    packet->flags = AV_PKT_FLAG_KEY;

    reset_ffmpeg_log();
    Decoder decoder(path, codec, nullptr);
    int code = decoder.send(packet.get());
    if (code >= 0) code = decoder.receive();
    if (code == AVERROR(EAGAIN)) code = decoder.send(nullptr) < 0 ? AVERROR_INVALIDDATA : decoder.receive();
    if (code >= 0 && ffmpeg_missed_jpeg_end()) code = AVERROR_INVALIDDATA;
    if (code < 0) decoder.fail("the image", code);
    // Given too few bytes, the BMP decoder guesses that the rows are not padded.
    if (codec == AV_CODEC_ID_BMP && !ffmpeg_complaint().empty() &&
        ffmpeg_complaint().find("small") != std::string::npos) {
        decoder.fail("the image", AVERROR_INVALIDDATA);
    }
    Frame frame = decoder.frame();
    frame.format.video.pixel_aspect = 0;  // Stills carry their dots per inch there.
    return frame;
}

class ImageSource : public Source {
public:
    ImageSource(const fs::path& file, AVCodecID codec) : frame_(decode_image(file, codec)) {
        facts_ = {.kind = "image",
                  .format = frame_.format,
                  .length = 1,
                  .files = {file},
                  .decoder_memory = 3 * frame_.bytes.size()};
    }

    Frame read(std::size_t /*index*/) override { return frame_; }

private:
    Frame frame_;
};

}  // namespace

std::unique_ptr<Source> open_image(const fs::path& file, std::string_view start) {
    const AVCodecID codec = still_codec(file, start);
    if (codec == AV_CODEC_ID_NONE) return nullptr;
    return std::make_unique<ImageSource>(file, codec);
}

}  // namespace flowsplit::common
