#pragma once

#include <span>

#include "flowsplit/io/elements.hpp"
#include "media/samples.hpp"

namespace flowsplit::common {

/// The numbers in a decompressed row of a TIFF page. Those that fill no whole bytes are packed, high bit
/// first.
inline void unpack_tiff_row(const std::byte* row, char kind, unsigned bits, bool swapped,
                            std::span<double> values) {
    if (bits == 8 || bits == 16 || bits == 32 || bits == 64) {
        return decode_elements({.kind = kind, .bytes = bits / 8, .swapped = swapped}, row, values);
    }
    std::uint64_t pending = 0;
    unsigned held = 0;
    for (double& value : values) {
        for (; held < bits; held += 8) pending = pending << 8 | std::to_integer<std::uint64_t>(*row++);
        held -= bits;
        value = static_cast<double>(pending >> held & ((std::uint64_t{1} << bits) - 1));
    }
}

/// Looks up indices in a palette of 16-bit red, green and blue. The result is grey if the palette is, and has
/// 8 bits if the palette holds no more.
inline Frame look_up_tiff_palette(const Frame& indices,
                                  const std::array<std::span<const std::uint16_t>, 3>& palette) {
    const auto all_entries = [&](auto test) {
        return std::ranges::all_of(palette, [&](auto colour) { return std::ranges::all_of(colour, test); });
    };
    const bool unscaled = all_entries([](int entry) { return entry < 256; });  // As some old writers have it.
    const bool coarse = all_entries([](int entry) { return entry % 256 == 0 || entry % 257 == 0; });
    const bool grey =
        std::ranges::equal(palette[0], palette[1]) && std::ranges::equal(palette[0], palette[2]);
    FrameFormat format =
        indices.format.with_type(unscaled || coarse ? SampleType::uint8 : SampleType::uint16);
    format.colour = grey ? Colour::grey : Colour::rgb;
    format.channels = grey ? 1 : 3;

    Frame frame(format);
    std::vector<std::uint32_t> row(format.width);
    for (std::size_t y = 0; y < format.height; ++y) {
        for (std::size_t c = 0; c < format.channels; ++c) {
            load_samples<std::uint32_t>(indices, y * format.width * indices.format.channels,
                                        indices.format.channels, row);
            for (std::uint32_t& value : row)
                value = std::uint32_t{palette[c][value]} >> (coarse && !unscaled ? 8 : 0);
            store_samples<std::uint32_t>(frame, y * format.width * format.channels + c, format.channels, row);
        }
    }
    return frame;
}

}  // namespace flowsplit::common
