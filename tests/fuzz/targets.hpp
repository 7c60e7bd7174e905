#pragma once

#include <unistd.h>

#include <cmath>
#include <map>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>

#include "base/errors.hpp"
#include "flowsplit/io/flo.hpp"
#include "flowsplit/io/npy.hpp"
#include "options/values.hpp"
#include "read/confocal.hpp"
#include "read/micro_manager.hpp"
#include "read/ome.hpp"
#include "read/photron.hpp"
#include "read/scanimage.hpp"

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

inline void expect_usable(const Timing& timing, std::size_t frames) {
    expect(!timing.fps || (*timing.fps > 0 && std::isfinite(*timing.fps)), "the frame rate is usable");
    expect(timing.times.empty() || (timing.times.size() == frames && std::ranges::is_sorted(timing.times)),
           "each frame has a time, in order");
}

/// The descriptions are those of a stack of so many pages.
inline constexpr std::size_t stack_pages = 12;

inline void expect_frames(const common::StackPlanes& stack) {
    for (const auto slice : {std::optional<std::size_t>(), std::optional<std::size_t>(0)}) {
        accepts<common::Failure>([&] {
            const common::StackFrames frames = common::pick_frames("stack", stack, slice);
            expect(frames.count() > 0 && frames.count() * frames.channels == frames.places.size(),
                   "every frame has every channel");
            expect_usable(frames.timing, frames.count());
        });
    }
}

inline void expect_layout(const common::StackLayout& layout) {
    expect(layout.planes() > 0 && layout.planes() / layout.frames / layout.slices == layout.channels,
           "the planes can be counted");
    expect_usable({.fps = layout.fps}, 0);
    const common::StackPlane last = layout.plane_at(layout.planes() - 1);
    expect(layout.plane(last.channel, last.slice, last.frame) + 1 == layout.planes(),
           "every plane has a page");
}

/// ImageJ's and tifffile's, in grey and in colour.
inline bool description(std::string_view text) {
    const auto parse = [&](std::size_t samples) {
        const auto layout =
            common::parse_stack_layout(text, {.pages = stack_pages, .samples = samples, .x_resolution = 2});
        if (layout) expect_layout(*layout);
    };
    const bool in_grey = accepts<InvalidInput>([&] { parse(1); });
    return accepts<InvalidInput>([&] { parse(3); }) || in_grey;
}

inline bool ome(std::string_view text) {
    const std::array<common::OmeFile, 2> files{
        {{.name = "a", .uuid = "1", .pages = stack_pages}, {.name = "b", .pages = 3}}};
    return accepts<InvalidInput>([&] {
        const common::OmeDocument document = common::parse_ome(text, 1);
        expect(document.metadata_file.find('/') == std::string::npos, "only a neighbour is named");
        for (const std::size_t count : {1U, 2U}) {
            const common::StackPlanes stack = common::ome_planes(document, std::span(files).first(count));
            for (const common::StackPlane& plane : stack.planes)
                expect(plane.place.file < count, "the file is at hand");
            expect_frames(stack);
        }
    });
}

/// The settings, and then the pages' own descriptions, each after a form feed.
inline bool scanimage(std::string_view text) {
    return accepts<InvalidInput>([&] {
        const auto parts = common::split(text, '\f');
        const auto settings = common::parse_scanimage(parts[0], parts[0]);
        if (!settings) throw InvalidInput("not ScanImage's");
        common::ScanImagePlanes planes(*settings);
        for (std::size_t page = 0; page < 2 * stack_pages; ++page)
            planes.add({.file = page / stack_pages, .page = page % stack_pages},
                       parts[(page + 1) % parts.size()]);
        expect_frames(planes.stack());
    });
}

/// The tags of LSM and FluoView, and LSM's block of times.
inline bool confocal(std::string_view bytes) {
    expect(8 * common::parse_lsm_times(bytes).size() <= bytes.size(), "the times are in the block");
    const bool as_lsm = accepts<InvalidInput>([&] { expect_layout(common::parse_lsm_info(bytes).layout); });
    return accepts<InvalidInput>([&] { expect_layout(common::parse_fluoview_header(bytes)); }) || as_lsm;
}

/// The pages' tags, with form feeds between them.
inline bool micro_manager(std::string_view text) {
    common::MicroManagerPlanes planes;
    std::size_t page = 0;
    for (const std::string_view tag : common::split(text, '\f')) planes.add({.page = page++}, tag);
    const auto stack = planes.stack();
    if (stack) expect_frames(*stack);
    return stack.has_value();
}

/// Hands `parse` a file of these bytes, and reads the frames that it finds there.
template <class Parse>
bool raw_recording(std::string_view bytes, const Parse& parse) {
    const common::fs::path path =
        common::fs::temp_directory_path() / ("flowsplit-fuzz-" + std::to_string(getpid()));
    common::write_file(path, bytes);
    const bool accepted = accepts<common::Failure>([&] {
        const auto source = common::open_raw(path, parse(common::File(path, common::File::Mode::read)), true);
        const common::SourceFacts& facts = source->facts();
        const std::size_t frames = facts.length.value_or(0);
        expect(frames > 0 && facts.format.pixels() <= bytes.size(), "a frame is in the file");
        expect_usable(facts.timing, frames);
        expect(source->read(frames - 1).format == facts.format, "the frames are as promised");
    });
    common::fs::remove(path);
    return accepted;
}

inline bool cine(std::string_view bytes) { return raw_recording(bytes, common::parse_cine); }

inline bool ser(std::string_view bytes) { return raw_recording(bytes, common::parse_ser); }

/// The header's own bytes serve as its frames.
inline bool photron(std::string_view bytes) {
    return raw_recording(bytes, [&](const common::File& file) {
        common::PhotronHeader header = common::parse_photron_header("header", bytes);
        expect_usable({.fps = header.fps}, 0);
        if (header.is_mraw) header.raw.place_in_a_row(0, file.size());
        return header.raw;
    });
}

inline bool flag(std::string_view text) {
    const std::string name = "--flag";
    bool accepted = false;
    const auto attempt = [&](const auto& holds) {
        accepted |= accepts<common::UsageError>([&] { expect(holds(), "a flag's value is in range"); });
    };
    attempt([&] { return std::isfinite(common::parse_number(name, text)); });
    attempt([&] { return common::parse_count(name, text, 1, 4096) - 1 < 4096; });
    attempt([&] { return common::parse_size(name, text) > 0; });
    attempt([&] { return std::isnormal(common::parse_fps(name, text)); });
    attempt([&] { return common::parse_scale(name, text) > 0; });
    attempt([&] { return common::parse_channel(name, text) <= UINT32_MAX; });
    attempt([&] { return common::parse_choice(name, text, {"fast", "balanced"}) < 2; });
    attempt([&] {
        const common::FrameRange range = common::parse_frames(name, text);
        return range.end.value_or(SIZE_MAX) > range.begin + 1;
    });
    attempt([&] {
        const auto [low, high] = common::parse_band(name, text);
        return low >= 0 && high > low && std::isfinite(high);
    });
    attempt([&] {
        const common::Crop crop = common::parse_crop(name, text);
        return crop.x + crop.width > crop.x && crop.y + crop.height > crop.y;
    });
    return accepted;
}

using Target = bool (*)(std::string_view);

/// By the name of the folder in corpus/.
inline const std::map<std::string, Target>& targets() {
    static const std::map<std::string, Target> all{{"npy", npy},
                                                   {"flo", flo},
                                                   {"description", description},
                                                   {"ome", ome},
                                                   {"scanimage", scanimage},
                                                   {"cine", cine},
                                                   {"ser", ser},
                                                   {"photron", photron},
                                                   {"confocal", confocal},
                                                   {"micro-manager", micro_manager},
                                                   {"flag", flag}};
    return all;
}

}  // namespace flowsplit::fuzz
