// ImageJ reads only the first page's tags, and takes the other planes to follow its pixels without a gap.
// libtiff puts each page's tags between the planes, so the few tags are laid out here instead:
//
//     header, the first page's tags, the description | all the planes | the other pages' tags
//
// The last part is left out where it would lie past 4 GiB, as ImageJ itself does.

#include <tiff.h>

#include <array>
#include <bit>
#include <charconv>

#include "base/file.hpp"
#include "media/colour.hpp"
#include "write/sink.hpp"

namespace flowsplit::common {
namespace {

template <class Number>
void append_bytes(std::string& bytes, Number number) {
    bytes.append(std::bit_cast<std::array<char, sizeof number>>(number).data(), sizeof number);
}

class TiffSink : public Sink {
public:
    TiffSink(const fs::path& path, const FrameFormat& format, std::optional<double> fps)
        : file_(path, File::Mode::create), fps_(fps) {
        format_ = without_video_coding(format);
        planes_per_frame_ = format_.colour == Colour::separate ? format_.channels : 1;
        plane_bytes_ = format_.bytes() / planes_per_frame_;
        if (plane_bytes_ > UINT32_MAX)
            throw Failure(path.filename(), "a TIFF page cannot hold 4 GiB; write .npy");
    }

    void write(const Frame& frame) override {
        const std::size_t size = format_.pixel_bytes() / planes_per_frame_;
        std::vector<std::byte> plane(planes_per_frame_ > 1 ? plane_bytes_ : 0);
        for (std::size_t channel = 0; channel < planes_per_frame_; ++channel) {
            for (std::size_t i = 0; i * size < plane.size(); ++i) {
                std::memcpy(&plane[i * size], &frame.bytes[(i * planes_per_frame_ + channel) * size], size);
            }
            file_.write(planes_offset + planes_++ * plane_bytes_, plane.empty() ? frame.bytes : plane);
        }
    }

    void finish() override {
        const std::uint64_t end = (planes_offset + planes_ * plane_bytes_ + 1) / 2 * 2;
        const std::uint64_t tags_bytes = page_tags(1, 0).size();
        const std::size_t pages = end + planes_ * tags_bytes > UINT32_MAX ? 1 : planes_;
        const auto link_to = [&](std::size_t page) {
            return page < pages ? end + (page - 1) * tags_bytes : 0;
        };

        std::string start = std::endian::native == std::endian::little ? "II" : "MM";
        append_bytes(start, std::uint16_t{TIFF_VERSION_CLASSIC});
        append_bytes(start, std::uint32_t{8});
        start += page_tags(0, link_to(1));
        start.resize(bits_offset);
        for (const std::uint16_t value : {bits(), sample_format()}) {
            for (int sample = 0; sample < 4; ++sample) append_bytes(start, value);
        }
        file_.write(0, start + description());
        for (std::size_t page = 1; page < pages; ++page)
            file_.write(link_to(page), page_tags(page, link_to(page + 1)));
    }

private:
    static constexpr std::uint32_t bits_offset = 256;
    static constexpr std::uint32_t formats_offset = bits_offset + 8;
    static constexpr std::uint32_t description_offset = formats_offset + 8;
    static constexpr std::uint64_t planes_offset = 512;

    [[nodiscard]] std::uint16_t bits() const {
        return static_cast<std::uint16_t>(8 * sample_bytes(format_.type));
    }

    [[nodiscard]] std::uint16_t sample_format() const {
        return is_float(format_.type)    ? SAMPLEFORMAT_IEEEFP
               : is_signed(format_.type) ? SAMPLEFORMAT_INT
                                         : SAMPLEFORMAT_UINT;
    }

    [[nodiscard]] std::string description() const {
        std::string text = "ImageJ=1.11a\nimages=" + std::to_string(planes_) + '\n';
        if (planes_per_frame_ > 1)
            text += "channels=" + std::to_string(planes_per_frame_) + "\nmode=grayscale\n";
        text += "frames=" + std::to_string(planes_ / planes_per_frame_) + "\nhyperstack=true\n";
        if (std::array<char, 32> digits{}; fps_) {
            text += "finterval=" +
                    std::string(digits.data(), std::to_chars(digits.begin(), digits.end(), 1 / *fps_).ptr) +
                    '\n';
        }
        return text + '\0';
    }

    [[nodiscard]] std::string page_tags(std::size_t page, std::uint64_t next) const {
        std::string entries;
        const auto add = [&](std::uint16_t tag, std::uint16_t type, std::size_t count, std::uint64_t value) {
            append_bytes(entries, tag);
            append_bytes(entries, type);
            append_bytes(entries, static_cast<std::uint32_t>(count));
            if (type != TIFF_SHORT || count > 2)
                return append_bytes(entries, static_cast<std::uint32_t>(value));
            append_bytes(entries, static_cast<std::uint16_t>(value));
            append_bytes(entries, static_cast<std::uint16_t>(count == 2 ? value : 0));
        };
        const std::size_t samples = format_.channels / planes_per_frame_;
        add(TIFFTAG_IMAGEWIDTH, TIFF_LONG, 1, format_.width);
        add(TIFFTAG_IMAGELENGTH, TIFF_LONG, 1, format_.height);
        add(TIFFTAG_BITSPERSAMPLE, TIFF_SHORT, samples, samples > 2 ? bits_offset : bits());
        add(TIFFTAG_COMPRESSION, TIFF_SHORT, 1, COMPRESSION_NONE);
        add(TIFFTAG_PHOTOMETRIC, TIFF_SHORT, 1, samples > 2 ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK);
        if (page == 0) add(TIFFTAG_IMAGEDESCRIPTION, TIFF_ASCII, description().size(), description_offset);
        add(TIFFTAG_STRIPOFFSETS, TIFF_LONG, 1, planes_offset + page * plane_bytes_);
        add(TIFFTAG_SAMPLESPERPIXEL, TIFF_SHORT, 1, samples);
        add(TIFFTAG_ROWSPERSTRIP, TIFF_LONG, 1, format_.height);
        add(TIFFTAG_STRIPBYTECOUNTS, TIFF_LONG, 1, plane_bytes_);
        if (format_.has_alpha()) add(TIFFTAG_EXTRASAMPLES, TIFF_SHORT, 1, EXTRASAMPLE_UNASSALPHA);
        add(TIFFTAG_SAMPLEFORMAT, TIFF_SHORT, samples, samples > 2 ? formats_offset : sample_format());

        std::string tags;
        append_bytes(tags, static_cast<std::uint16_t>(entries.size() / 12));
        tags += entries;
        append_bytes(tags, static_cast<std::uint32_t>(next));
        return tags;
    }

    File file_;
    std::optional<double> fps_;
    std::size_t planes_per_frame_;
    std::uint64_t plane_bytes_;
    std::size_t planes_ = 0;
};

}  // namespace

std::unique_ptr<Sink> tiff_sink(const fs::path& file, const FrameFormat& format, std::optional<double> fps) {
    return std::make_unique<TiffSink>(file, format, fps);
}

}  // namespace flowsplit::common
