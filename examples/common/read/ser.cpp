// SER, version 3: a header of 178 bytes, the frames, and perhaps a time for each.

#include <array>
#include <cstdlib>

#include "media/mosaic.hpp"
#include "read/raw_source.hpp"

namespace flowsplit::common {
namespace {

constexpr std::size_t ser_header_bytes = 178;

/// The format gives its flag one meaning, and most writers the opposite. So the samples decide: in the wrong
/// order a picture is noise. `flagged` stands if they cannot tell.
bool ser_is_big_endian(const File& file, const RawRecording& raw, bool flagged) {
    const std::size_t size = std::min<std::size_t>(raw.frame_bytes(), 1 << 22);
    const std::size_t apart = 4 * raw.channels;  // Two pixels, which have the same colour in a mosaic.
    std::array<std::int64_t, 2> roughness{};
    for (const std::size_t frame : {std::size_t{0}, raw.whole_frames / 2}) {
        const std::string bytes =
            file.text(raw.offset(file, frame) + (raw.frame_bytes() - size) / 4 * 2, size);
        const auto step = [&](std::size_t at) {
            return static_cast<unsigned char>(bytes[at]) - static_cast<unsigned char>(bytes[at - apart]);
        };
        std::array<bool, 2> varies{};
        for (std::size_t at = apart; at + 1 < size; at += 2) {
            roughness[0] += std::abs(step(at) + 256 * step(at + 1));
            roughness[1] += std::abs(256 * step(at) + step(at + 1));
            varies = {varies[0] || step(at) != 0, varies[1] || step(at + 1) != 0};
        }
        // With one byte constant, both orders give the same picture, only brighter or darker.
        if (!varies[0] || !varies[1]) roughness = {};
    }
    return roughness[0] == roughness[1] ? flagged : roughness[1] < roughness[0];
}

void read_ser_colour(const fs::path& path, std::uint64_t colour, RawRecording& raw) {
    constexpr std::array<std::string_view, 4> bayer{"RGGB", "GRBG", "GBRG", "BGGR"};
    if (colour >= 8 && colour <= 11) {
        raw.mosaic = bayer.at(colour - 8);
    } else if (colour >= 16 && colour <= 19) {
        raw.mosaic = unknown_mosaic;  // Cyan, magenta and yellow.
    } else if (colour == 100 || colour == 101) {
        raw.channels = 3;
        raw.blue_first = colour == 101;
    } else if (colour != 0) {
        throw damaged(path, "its header is corrupt, or not that of a SER file");
    }
}

}  // namespace

RawRecording parse_ser(const File& file) {
    const std::string header = file.text(0, ser_header_bytes);
    const auto field = [&](std::size_t index) { return little_endian(header, 14 + 4 * index, 4); };
    const std::uint64_t colour = field(1), byte_order = field(2), depth = field(5);
    if (depth < 1 || depth > 16)
        throw damaged(file.path(), "its header is corrupt, or not that of a SER file");
    // Up to 8 bits fill their byte from the top, and more fill their two from the bottom.
    RawRecording raw{.kind = "ser",
                     .height = field(4),
                     .width = field(3),
                     .bits = depth > 8 ? 16U : 8U,
                     .used_bits = depth > 8 ? static_cast<unsigned>(depth) : 0,
                     .frames = field(6),
                     .tick = 1e-3};  // The times are the computer's, and often in whole milliseconds.
    read_ser_colour(file.path(), colour, raw);
    raw.require_limits(file.path());
    // The count is written last, so a recording that was broken off says 0.
    const std::uint64_t room = (file.size() - ser_header_bytes) / raw.frame_bytes();
    if (raw.frames == 0 && room > 0) raw.frames = room + 1;
    raw.require_limits(file.path());
    raw.place_in_a_row(ser_header_bytes, file.size());
    if (raw.bits == 16 && raw.whole_frames > 0)
        raw.big_endian = ser_is_big_endian(file, raw, byte_order != 0);

    const std::uint64_t trailer = ser_header_bytes + raw.frames * raw.frame_bytes();
    if (trailer + 8 * raw.frames <= file.size()) {
        const std::string times = file.text(trailer, 8 * raw.frames);
        // In steps of 100 ns; the top two bits say which time zone.
        const auto time = [&](std::size_t frame) {
            return static_cast<std::int64_t>(little_endian(times, 8 * frame, 8) << 2 >> 2);
        };
        for (std::size_t i = 0; i < raw.frames; ++i)
            raw.stamps.push_back(static_cast<double>(time(i) - time(0)) / 1e7);
    }
    return raw;
}

}  // namespace flowsplit::common
