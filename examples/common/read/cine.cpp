// A Phantom .cine is a file header, a Windows bitmap header, the camera's set-up, tagged blocks, a table of
// the frames' offsets, and the frames. FFmpeg's reader knows neither packed 12-bit samples nor the time
// stamps, which alone tell the rate of a recording that was thinned out or driven by an outside clock.

#include <cmath>

#include "media/mosaic.hpp"
#include "read/raw_source.hpp"

namespace flowsplit::common {
namespace {

/// A number in one of the headers, under the name that Vision Research gives it.
struct CineField {
    std::size_t offset;
    std::size_t size;

    /// 0 if an older camera's header ends before it.
    [[nodiscard]] std::uint64_t in(std::string_view header) const {
        return offset + size <= header.size() ? little_endian(header, offset, size) : 0;
    }
};

namespace cine {
constexpr CineField compression{4, 2}, version{6, 2}, image_count{20, 4};
constexpr CineField off_image_header{24, 4}, off_setup{28, 4}, off_image_offsets{32, 4};
constexpr CineField bi_width{4, 4}, bi_height{8, 4}, bi_bit_count{14, 2}, bi_compression{16, 4};
constexpr CineField frame_rate16{0, 2}, length{142, 2}, flip_h{756, 4}, flip_v{760, 4}, frame_rate{768, 4};
constexpr CineField cfa{808, 4}, rotate{884, 4}, real_bpp{896, 4}, decimation{1556, 4};
constexpr CineField block_size{0, 4}, block_type{4, 2}, annotation_size{0, 4};

constexpr std::uint64_t jpeg = 1, uninterpolated = 2;
constexpr std::uint64_t packed_10_bits = 256, packed_12_bits = 1024;
constexpr std::uint64_t bayer = 3, bayer_flip = 4;
constexpr std::uint64_t time_only_block = 1002;
}  // namespace cine

void read_cine_samples(const fs::path& path, std::string_view header, std::string_view bitmap,
                       std::string_view setup, RawRecording& raw) {
    const std::uint64_t pixel_bits = cine::bi_bit_count.in(bitmap), packing = cine::bi_compression.in(bitmap);
    const std::uint64_t compression = cine::compression.in(header);
    raw.channels = pixel_bits == 24 || pixel_bits == 48 ? 3 : 1;
    raw.bits = packing == cine::packed_10_bits   ? 10
               : packing == cine::packed_12_bits ? 12
                                                 : static_cast<unsigned>(pixel_bits / raw.channels);
    const bool known = packing == 0 ? raw.bits == 8 || raw.bits == 16
                                    : raw.channels == 1 && (packing == cine::packed_10_bits ||
                                                            packing == cine::packed_12_bits);
    if (!known || compression == cine::jpeg || compression > cine::uninterpolated)
        throw Failure(path, "its frames are compressed, or of an unknown kind; save it as Cine Raw");
    raw.blue_first = raw.channels == 3;
    raw.bottom_up = packing == 0;
    if (packing == 0) raw.used_bits = static_cast<unsigned>(cine::real_bpp.in(setup));
    if (compression == cine::uninterpolated && raw.channels == 1) {
        const std::uint64_t filter = cine::cfa.in(setup) & 0xffffff;
        if (filter != 0)
            raw.mosaic = filter == cine::bayer        ? "GBRG"
                         : filter == cine::bayer_flip ? "RGGB"
                                                      : unknown_mosaic;
    }
}

/// The flips, and then a quarter turn, which is anticlockwise for +90.
Orientation cine_orientation(std::string_view setup) {
    const bool across = cine::flip_h.in(setup) != 0, down = cine::flip_v.in(setup) != 0;
    const auto degrees = static_cast<std::int32_t>(cine::rotate.in(setup));
    if (degrees == 90) return {.transpose = true, .flip_x = down, .flip_y = !across};
    if (degrees == -90) return {.transpose = true, .flip_x = !down, .flip_y = across};
    return {.flip_x = across, .flip_y = down};
}

/// Seconds with 32 bits of fraction, of which the lowest two are flags.
std::vector<double> cine_stamps(const File& file, std::uint64_t at, std::uint64_t end, std::size_t frames) {
    constexpr int most_blocks = 64;
    for (int block = 0; block < most_blocks && at + 8 <= end; ++block) {
        const std::string head = file.text(at, 8);
        const std::uint64_t size = cine::block_size.in(head);
        if (size < 8 || size > end - at) break;
        if (cine::block_type.in(head) == cine::time_only_block && size - 8 == 8 * frames) {
            const std::string times = file.text(at + 8, 8 * frames);
            const auto time = [&](std::size_t frame) {
                return static_cast<std::int64_t>(little_endian(times, 8 * frame, 8) >> 2);
            };
            std::vector<double> stamps(frames);
            for (std::size_t i = 0; i < frames; ++i)
                stamps[i] = std::ldexp(static_cast<double>(time(i) - time(0)), -30);
            // Cameras have been seen to leave rubbish in the last.
            if (frames > 2) {
                const double step = stamps[frames - 2] - stamps[frames - 3],
                             last = stamps[frames - 1] - stamps[frames - 2];
                if (last <= 0 || last > 100 * step) stamps.back() = stamps[frames - 2] + step;
            }
            return stamps;
        }
        at += size;
    }
    return {};
}

/// Each frame follows an annotation that starts with its own size and ends with the frame's.
void place_cine_frames(const File& file, std::uint64_t table_offset, std::size_t entry_bytes,
                       RawRecording& raw) {
    const std::string table = file.text(table_offset, entry_bytes * raw.frames);
    raw.offset = [table, entry_bytes](const File& opened, std::size_t frame) {
        const std::uint64_t start = little_endian(table, frame * entry_bytes, entry_bytes);
        const std::uint64_t annotation = cine::annotation_size.in(opened.text(start, 4));
        if (annotation < 8) throw damaged(opened.path(), "frame " + std::to_string(frame) + " is corrupt");
        return start + annotation;
    };
    const std::uint64_t size = file.size();
    const auto is_whole = [&](std::size_t frame) {
        const std::uint64_t start = little_endian(table, frame * entry_bytes, entry_bytes);
        return start > table_offset && start < size && size - start >= 8 + raw.frame_bytes();
    };
    if (raw.frames > 0 && is_whole(0)) {
        // Rows may be padded to four bytes, as in a Windows bitmap.
        const std::uint64_t stored = little_endian(file.text(raw.offset(file, 0) - 4, 4), 0, 4);
        const std::size_t padding = (4 - raw.row_bits() / 8 % 4) % 4;
        if (raw.bottom_up && stored == raw.frame_bytes() + raw.height * padding) raw.row_padding = padding;
        if (stored < raw.frame_bytes())
            throw damaged(file.path(), "its frames are smaller than its header says");
    }
    while (raw.whole_frames < raw.frames && is_whole(raw.whole_frames)) ++raw.whole_frames;
    if (raw.whole_frames > 0 && raw.offset(file, raw.whole_frames - 1) + raw.frame_bytes() > size)
        --raw.whole_frames;
}

}  // namespace

RawRecording parse_cine(const File& file) {
    const std::string header = file.text(0, 44);
    const std::string bitmap = file.text(cine::off_image_header.in(header), 40);
    const std::uint64_t setup_offset = cine::off_setup.in(header),
                        table_offset = cine::off_image_offsets.in(header);
    const std::string setup = file.text(setup_offset, cine::length.in(file.text(setup_offset, 144)));
    if (setup.size() < 144 || setup.substr(140, 2) != "ST")
        throw damaged(file.path(), "its header is corrupt");

    RawRecording raw{.kind = "cine",
                     .height = cine::bi_height.in(bitmap),
                     .width = cine::bi_width.in(bitmap),
                     .orientation = cine_orientation(setup),
                     .frames = cine::image_count.in(header),
                     .tick = 2e-6};
    read_cine_samples(file.path(), header, bitmap, setup, raw);
    raw.require_limits(file.path());
    place_cine_frames(file, table_offset, cine::version.in(header) == 0 ? 4 : 8, raw);
    raw.stamps = cine_stamps(file, setup_offset + setup.size(), table_offset, raw.frames);
    const std::uint64_t rate =
        cine::frame_rate.in(setup) > 0 ? cine::frame_rate.in(setup) : cine::frame_rate16.in(setup);
    const std::uint64_t kept = std::max<std::uint64_t>(cine::decimation.in(setup), 1);
    raw.stated_rates = {static_cast<double>(rate) / static_cast<double>(kept)};
    return raw;
}

}  // namespace flowsplit::common
