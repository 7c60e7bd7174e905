#include "read/tiff/tiff_file.hpp"

#include <array>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>

#include "media/geometry.hpp"
#include "read/limits.hpp"
#include "read/tiff/tiff_samples.hpp"

namespace flowsplit::common {
namespace {

thread_local std::string tiff_complaint;

[[gnu::format(printf, 2, 0)]] void note_tiff_error(const char* /*module*/, const char* format,
                                                   va_list values) {
    std::array<char, 200> text{};
    std::vsnprintf(text.data(), text.size(), format, values);
    tiff_complaint = text.data();
}

template <class Value>
Value tiff_tag(TIFF* tiff, std::uint32_t tag, Value fallback = {}) {
    TIFFGetField(tiff, tag, &fallback);
    return fallback;
}

/// Memory that is not touched until it is written, so that a header's false promise costs nothing.
template <class Element>
auto untouched(std::size_t count) {
    return std::make_unique_for_overwrite<Element[]>(count);
}

}  // namespace

struct TiffFile::Page {
    FrameFormat format;
    std::uint16_t photometric;
    unsigned bits;
    char kind;
    bool planar;
    bool plain;  ///< Its samples are grey, RGB or indices as they come out of the decompressor.

    [[nodiscard]] std::size_t row_bytes(std::size_t width) const {
        return (width * (planar ? 1 : format.channels) * bits + 7) / 8;
    }
};

void TiffFile::fail(const std::string& what) const {
    throw damaged(file_.path(), what + " is truncated or corrupt" +
                                    (tiff_complaint.empty() ? "" : " (" + tiff_complaint + ")"));
}

TiffFile::TiffFile(const fs::path& path, bool allow_damaged) : file_(path, File::Mode::read) {
    TIFFSetErrorHandler(note_tiff_error);
    TIFFSetWarningHandler(nullptr);
    tiff_complaint.clear();
    tiff_.reset(TIFFOpen(path.c_str(), "rm"));  // Not mapped: a mapped file would count as memory in use.
    TIFF* tiff = tiff_.get();
    if (tiff == nullptr) fail("the file");
    description_ = tiff_tag<const char*>(tiff, TIFFTAG_IMAGEDESCRIPTION, "");
    software_ = tiff_tag<const char*>(tiff, TIFFTAG_SOFTWARE, "");
    list_pages(allow_damaged);
    if (offsets_.empty()) throw Failure(path, "it holds only thumbnails; export the full images");
    facts_ = {.pages = pages(),
              .samples = select(0).format.channels,
              .x_resolution = tiff_tag<float>(tiff, TIFFTAG_XRESOLUTION),
              .y_resolution = tiff_tag<float>(tiff, TIFFTAG_YRESOLUTION)};
    transposed_ = orientation_of_tag(tiff_tag<std::uint16_t>(tiff, TIFFTAG_ORIENTATION)).transpose;
}

void TiffFile::list_pages(bool allow_damaged) {
    TIFF* tiff = tiff_.get();
    while (!(lost_pages_ = ends_within_samples())) {
        check_interrupt();
        const auto role = tiff_tag<std::uint32_t>(tiff, TIFFTAG_SUBFILETYPE);
        if ((role & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK)) == 0)
            offsets_.push_back(TIFFCurrentDirOffset(tiff));
        const bool last = TIFFLastDirectory(tiff) != 0;
        lost_pages_ = last ? ends_within_tags() : TIFFReadDirectory(tiff) == 0;
        if (last || lost_pages_) break;
    }
    if (!lost_pages_ || (allow_damaged && pages() > 0)) return;
    // ImageJ's planes all follow the first page, so they can be found without the others.
    if (pages() < (description_.starts_with("ImageJ=") ? 1U : 2U)) fail("page " + std::to_string(pages()));
    throw partly_damaged(path(), "page " + std::to_string(pages()) + " is truncated or corrupt");
}

/// libtiff takes a file that ends within the link to the next page for one that has no more pages.
bool TiffFile::ends_within_tags() {
    TIFF* tiff = tiff_.get();
    const std::size_t width = TIFFIsBigTIFF(tiff) != 0 ? 8 : 2;
    std::array<std::byte, 8> count{};
    std::array<std::uint64_t, 1> tags{};
    file_.read(TIFFCurrentDirOffset(tiff), std::span(count).first(width));
    decode_elements<std::uint64_t>({.kind = 'u', .bytes = width, .swapped = TIFFIsByteSwapped(tiff) != 0},
                                   count.data(), tags);
    return TIFFCurrentDirOffset(tiff) + (width == 8 ? 16 + 20 * tags[0] : 6 + 12 * tags[0]) > file_.size();
}

/// The first page is left to the readers, which can tell a false size from a short file.
bool TiffFile::ends_within_samples() {
    TIFF* tiff = tiff_.get();
    const std::uint32_t last =
        (TIFFIsTiled(tiff) != 0 ? TIFFNumberOfTiles(tiff) : TIFFNumberOfStrips(tiff)) - 1;
    return pages() > 0 && TIFFGetStrileOffset(tiff, last) + TIFFGetStrileByteCount(tiff, last) > file_.size();
}

std::string TiffFile::description_of(std::size_t page) {
    if (TIFFSetSubDirectory(tiff_.get(), offsets_[page]) == 0) fail("page " + std::to_string(page));
    return tiff_tag<const char*>(tiff_.get(), TIFFTAG_IMAGEDESCRIPTION, "");
}

std::string TiffFile::private_tag(std::size_t page, std::uint32_t tag) {
    TIFF* tiff = tiff_.get();
    if (TIFFSetSubDirectory(tiff, offsets_[page]) == 0) fail("page " + std::to_string(page));
    const TIFFField* field = TIFFFindField(tiff, tag, TIFF_ANY);
    std::uint32_t count = 0;
    const char* bytes = nullptr;
    if (field == nullptr || TIFFFieldReadCount(field) != TIFF_VARIABLE2 ||
        TIFFDataWidth(TIFFFieldDataType(field)) != 1 || TIFFGetField(tiff, tag, &count, &bytes) == 0 ||
        bytes == nullptr) {
        return {};
    }
    return {bytes, count};
}

std::string TiffFile::bytes_at(std::uint64_t offset, std::size_t count) const {
    return offset < file_.size() ? file_.text(offset, std::min<std::uint64_t>(count, file_.size() - offset))
                                 : "";
}

TiffFile::Page TiffFile::select(std::size_t number) {
    TIFF* tiff = tiff_.get();
    if (TIFFSetSubDirectory(tiff, offsets_[number]) == 0) fail("page " + std::to_string(number));
    tiff_complaint.clear();
    const auto tag = [&](std::uint32_t name, std::uint16_t fallback) {
        return tiff_tag(tiff, name, fallback);
    };
    if (TIFFIsCODECConfigured(tag(TIFFTAG_COMPRESSION, COMPRESSION_NONE)) == 0) {
        throw Failure(file_.path(),
                      "libtiff cannot undo its compression; save it uncompressed, or with LZW or deflate");
    }
    const auto numbers = tag(TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT);
    Page page{.format = {.height = tiff_tag<std::uint32_t>(tiff, TIFFTAG_IMAGELENGTH),
                         .width = tiff_tag<std::uint32_t>(tiff, TIFFTAG_IMAGEWIDTH),
                         .channels = tag(TIFFTAG_SAMPLESPERPIXEL, 1)},
              .photometric = tag(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK),
              .bits = tag(TIFFTAG_BITSPERSAMPLE, 1),
              .kind = numbers == SAMPLEFORMAT_IEEEFP ? 'f'
                      : numbers == SAMPLEFORMAT_INT  ? 'i'
                                                     : 'u',
              .planar = tag(TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG) == PLANARCONFIG_SEPARATE,
              .plain = false};
    const bool whole_bytes =
        page.bits == 16 || page.bits == 32 || page.bits == 64 || (page.bits == 8 && page.kind != 'f');
    const bool packed = page.kind == 'u' && page.bits > 0 && page.bits < 16;
    if (numbers > SAMPLEFORMAT_VOID || (!whole_bytes && !packed)) {
        throw Failure(file_.path(),
                      "its kind of " + std::to_string(page.bits) +
                          "-bit samples is not supported; save it as integers or floats of 8, 16 or 32 bits");
    }
    page.plain = page.photometric <= PHOTOMETRIC_PALETTE;

    std::uint16_t extras = 0;
    const std::uint16_t* roles = nullptr;
    const bool alpha = TIFFGetField(tiff, TIFFTAG_EXTRASAMPLES, &extras, &roles) != 0 && extras == 1 &&
                       roles[0] != EXTRASAMPLE_UNSPECIFIED;
    FrameFormat& format = page.format;
    format = format.with_type(sample_type_for(page.kind, page.bits));
    if (page.bits < 16 && page.kind == 'u') format.white = (1 << page.bits) - 1;
    if (format.channels > (alpha ? 2U : 1U)) format.colour = Colour::separate;
    if (page.photometric == PHOTOMETRIC_RGB && (format.channels == 3 || format.channels == 4))
        format.colour = Colour::rgb;
    require_frame_size(file_.path(), format);
    return page;
}

std::size_t TiffFile::room_for_planes() {
    const Page page = select(0);
    TIFF* tiff = tiff_.get();
    const std::uint64_t start = TIFFGetStrileOffset(tiff, 0);
    if (TIFFIsTiled(tiff) != 0 || page.planar || !page.plain || start > file_.size() ||
        tiff_tag<std::uint16_t>(tiff, TIFFTAG_COMPRESSION, COMPRESSION_NONE) != COMPRESSION_NONE) {
        return 1;
    }
    return (file_.size() - start) / (page.format.height * page.row_bytes(page.format.width));
}

/// Strips, tiles and planes past the last page are all rectangles of samples.
Frame TiffFile::read_chunks(const Page& page, std::size_t number) {
    TIFF* tiff = tiff_.get();
    const FrameFormat& format = page.format;
    const bool tiled = TIFFIsTiled(tiff) != 0;
    const bool raw = number >= pages();
    const std::size_t chunk_width = tiled ? tiff_tag<std::uint32_t>(tiff, TIFFTAG_TILEWIDTH) : format.width;
    const std::size_t chunk_height =
        tiled ? tiff_tag<std::uint32_t>(tiff, TIFFTAG_TILELENGTH)
              : std::min<std::size_t>(tiff_tag(tiff, TIFFTAG_ROWSPERSTRIP, UINT32_MAX), format.height);
    require_frame_size(
        file_.path(),
        {.height = chunk_height, .width = chunk_width, .channels = format.channels, .type = format.type});
    const std::size_t row_bytes = page.row_bytes(chunk_width);
    const auto chunk = untouched<std::byte>(chunk_height * row_bytes);
    const double inverse = format.black + format.white;

    Frame frame;
    std::vector<double> values;
    std::uint32_t index = 0;
    for (std::size_t channel = 0; channel < (page.planar ? format.channels : 1); ++channel) {
        for (std::size_t top = 0; top < format.height; top += chunk_height) {
            for (std::size_t left = 0; left < format.width; left += chunk_width, ++index) {
                const std::size_t rows = std::min(chunk_height, format.height - top);
                const auto size = static_cast<tmsize_t>((tiled ? chunk_height : rows) * row_bytes);
                if (raw) {
                    file_.read(TIFFGetStrileOffset(tiff, 0) + (number * format.height + top) * row_bytes,
                               {chunk.get(), rows * row_bytes});
                } else if ((tiled ? TIFFReadEncodedTile : TIFFReadEncodedStrip)(tiff, index, chunk.get(),
                                                                                size) != size) {
                    fail("page " + std::to_string(number));
                }
                if (index == 0) frame = Frame(format);
                values.resize(std::min(chunk_width, format.width - left) *
                              (page.planar ? 1 : format.channels));
                for (std::size_t y = 0; y < rows; ++y) {
                    unpack_tiff_row(&chunk[y * row_bytes], page.kind, page.bits,
                                    raw && TIFFIsByteSwapped(tiff) != 0, values);
                    if (page.photometric == PHOTOMETRIC_MINISWHITE) {
                        for (double& value : values) value = inverse - value;
                    }
                    store_samples<double>(frame,
                                          ((top + y) * format.width + left) * format.channels + channel,
                                          page.planar ? format.channels : 1, values);
                }
            }
        }
    }
    return frame;
}

/// YCbCr, CMYK and Lab are left to libtiff, which gives 8-bit RGB.
Frame TiffFile::read_as_rgb(const Page& page, std::size_t number) {
    const FrameFormat format{
        .height = page.format.height, .width = page.format.width, .channels = 3, .colour = Colour::rgb};
    const auto pixels = untouched<std::uint32_t>(format.pixels());
    const int as_stored = tiff_tag<std::uint16_t>(tiff_.get(), TIFFTAG_ORIENTATION, ORIENTATION_TOPLEFT);
    if (TIFFReadRGBAImageOriented(tiff_.get(), static_cast<std::uint32_t>(format.width),
                                  static_cast<std::uint32_t>(format.height), pixels.get(), as_stored,
                                  1) == 0) {
        fail("page " + std::to_string(number));
    }
    Frame frame(format);
    for (std::size_t i = 0; i < frame.bytes.size(); ++i)
        frame.bytes[i] = static_cast<std::byte>(pixels[i / 3] >> (i % 3 * 8) & 0xff);
    return frame;
}

Frame TiffFile::read(std::size_t number, bool use_palette) {
    const Page page = select(number < pages() ? number : 0);
    Frame frame = page.plain ? read_chunks(page, number) : read_as_rgb(page, number);
    if (page.photometric == PHOTOMETRIC_PALETTE && use_palette) {
        const std::uint16_t *red = nullptr, *green = nullptr, *blue = nullptr;
        if (page.bits > 16 || page.kind != 'u' ||
            TIFFGetField(tiff_.get(), TIFFTAG_COLORMAP, &red, &green, &blue) == 0) {
            fail("the palette of page " + std::to_string(number));
        }
        const std::size_t entries = std::size_t{1} << page.bits;
        frame = look_up_tiff_palette(
            frame, {std::span(red, entries), std::span(green, entries), std::span(blue, entries)});
    }
    return upright(std::move(frame),
                   orientation_of_tag(tiff_tag<std::uint16_t>(tiff_.get(), TIFFTAG_ORIENTATION)));
}

}  // namespace flowsplit::common
