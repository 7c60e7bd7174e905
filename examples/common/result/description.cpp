#include "result/description.hpp"

#include <cmath>

#include "options/values.hpp"
#include "read/source.hpp"

namespace flowsplit::common {
namespace {

std::string absolute_name(const fs::path& path) {
    return (path == "-" || context().arrays.contains(path) ? path : fs::absolute(path)).string();
}

std::string scaling_text(const FrameFormat& format) {
    const auto text = [](double level) {
        return level == std::floor(level) && std::abs(level) < 1e15 ? std::to_string(std::llround(level))
                                                                    : Json(level).dump();
    };
    if (format.black == 0 && format.white == 1) return "none";
    if (format.black == 0) return "divided by " + text(format.white);
    return "scaled from " + text(format.black) + " ... " + text(format.white) + " to 0 ... 1";
}

Json describe_pixel_size(const std::optional<PixelSize>& size) {
    return size ? Json{{"width", size->width}, {"height", size->height}, {"unit", "m"}} : Json();
}

}  // namespace

Json describe_input(const Clip& clip) {
    const SourceFacts& stored = clip.source().facts();
    const FrameFormat& format = clip.format();
    Json paths = Json::array();
    for (const fs::path& input : clip.selection().inputs) paths.push_back(absolute_name(input));
    return {{"name", clip.name().string()},
            {"paths", paths},
            {"kind", stored.kind},
            {"frames", or_null(clip.known_length())},
            {"height", format.height},
            {"width", format.width},
            {"channels", format.channels},
            {"colour", to_string(format.colour)},
            {"sample_type", to_string(format.type)},
            {"fps", or_null(clip.fps())},
            {"playback_fps", or_null(clip.timing().playback_fps)},
            {"times", clip.timing().times.empty() ? Json() : Json(clip.timing().times)},
            {"pixel_size", describe_pixel_size(clip.pixel_size())},
            {"keyframe_interval", or_null(stored.keyframe_interval)},
            {"anchor_interval", or_null(stored.anchor_interval)},
            {"black", format.black},
            {"white", format.white},
            {"scaling", scaling_text(format)},
            {"notes", stored.notes}};
}

Json describe_selection(const Selection& selection) {
    const auto& [begin, end] = selection.frames;
    const auto& crop = selection.crop;
    const auto number = [](std::size_t value) { return std::to_string(value); };
    return {{"frames", number(begin) + ':' + (end ? number(*end) : "")},
            {"crop", crop ? Json(number(crop->x) + ',' + number(crop->y) + ',' + number(crop->width) + ',' +
                                 number(crop->height))
                          : Json()},
            {"scale", selection.scale},
            {"channel", or_null(selection.channel)},
            {"slice", or_null(selection.slice)},
            {"mask", selection.mask ? Json(absolute_name(*selection.mask)) : Json()},
            {"fps", or_null(selection.fps)},
            {"allow_damaged", selection.allow_damaged}};
}

/// A report is checked as the flags are, since anybody may have edited it. The mask does not change the
/// frames.
Selection recorded_selection(const Json& report) {
    const Json& settings = report.at("settings");
    Selection selection;
    for (const Json& path : report.at("input").at("paths"))
        selection.inputs.emplace_back(path.get<std::string>());
    const auto given = [&](const char* name) { return !settings.at(name).is_null(); };
    selection.frames = parse_frames("frames", settings.at("frames").get<std::string>());
    selection.scale = parse_scale("scale", settings.at("scale").dump());
    if (given("crop")) selection.crop = parse_crop("crop", settings.at("crop").get<std::string>());
    if (given("channel")) selection.channel = settings.at("channel").get<std::size_t>();
    if (given("slice")) selection.slice = settings.at("slice").get<std::size_t>();
    if (given("fps")) selection.fps = parse_fps("fps", settings.at("fps").dump());
    selection.allow_damaged = settings.value("allow_damaged", false);
    return selection;
}

}  // namespace flowsplit::common
