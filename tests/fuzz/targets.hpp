#pragma once

#include <cmath>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>

#include "base/errors.hpp"
#include "flags/values.hpp"
#include "flowsplit/io/flo.hpp"
#include "flowsplit/io/npy.hpp"
#include "read/stack_layout.hpp"

// Each target feeds bytes to one of our parsers, and returns whether they were accepted. A refusal is fine.
// A crash, any other exception, or an accepted value that its callers could not use is a fault.
namespace flowsplit::fuzz {

inline void expect(bool holds, const char* claim) {
    if (!holds) throw std::logic_error(claim);
}

template <class Refusal, class Parse>
bool accepts(const Parse& parse) {
    try {
        parse();
        return true;
    } catch (const Refusal&) {
        return false;
    }
}

inline bool npy(std::string_view bytes) {
    return accepts<InvalidInput>([&] {
        const NpyHeader header = parse_npy_header(bytes, bytes.size());
        expect(header.data_offset + header.elements * header.type.bytes <= bytes.size(),
               "the data is in the file");
        const std::string again = format_npy_header(header.type, header.shape);
        expect(header.shape.size() > 64 ||
                   parse_npy_header(again, again.size() + bytes.size()).shape == header.shape,
               "a written header reads back");
        std::istringstream stream{std::string(bytes)};
        expect(detail::parse_npy<double, 3>(stream, bytes.size()).size() == header.elements, "all is read");
    });
}

inline bool flo(std::string_view bytes) {
    return accepts<InvalidInput>([&] {
        std::istringstream stream{std::string(bytes)};
        const auto field = detail::parse_flo(stream, bytes.size());
        expect(12 + 4 * field.size() <= bytes.size(), "the vectors are in the file");
        for (const float value : field.storage())
            expect(!(std::abs(value) > 1e9F), "unknown vectors are NaN");
    });
}

/// As the description of a stack of 12 pages, in grey and in colour.
inline bool description(std::string_view text) {
    constexpr std::size_t pages = 12;
    const auto parse = [&](std::size_t samples) {
        const auto layout = cli::parse_stack_layout(text, pages, samples);
        if (!layout) return;
        expect(layout->planes() > 0 && layout->planes() / layout->frames / layout->slices == layout->channels,
               "the planes can be counted");
        expect(!layout->fps || (*layout->fps > 0 && std::isfinite(*layout->fps)), "the frame rate is usable");
        const std::size_t last = layout->page(layout->channels - 1, layout->slices - 1, layout->frames - 1);
        expect(layout->pages.empty() ? last + 1 == layout->planes() : last < pages, "every plane has a page");
    };
    const bool in_grey = accepts<InvalidInput>([&] { parse(1); });
    return accepts<InvalidInput>([&] { parse(3); }) || in_grey;
}

inline bool flag(std::string_view text) {
    const std::string name = "--flag";
    bool accepted = false;
    const auto attempt = [&](const auto& holds) {
        accepted |= accepts<cli::UsageError>([&] { expect(holds(), "a flag's value is in range"); });
    };
    attempt([&] { return std::isfinite(cli::parse_number(name, text)); });
    attempt([&] { return cli::parse_count(name, text, 1, 4096) - 1 < 4096; });
    attempt([&] { return cli::parse_size(name, text) > 0; });
    attempt([&] { return std::isnormal(cli::parse_fps(name, text)); });
    attempt([&] { return cli::parse_scale(name, text) > 0; });
    attempt([&] { return cli::parse_channel(name, text) <= UINT32_MAX; });
    attempt([&] { return cli::parse_choice(name, text, {"fast", "balanced"}) < 2; });
    attempt([&] {
        const cli::FrameRange range = cli::parse_frames(name, text);
        return range.end.value_or(SIZE_MAX) > range.begin + 1;
    });
    attempt([&] {
        const cli::Crop crop = cli::parse_crop(name, text);
        return crop.x + crop.width > crop.x && crop.y + crop.height > crop.y;
    });
    return accepted;
}

}  // namespace flowsplit::fuzz
