#include "read/stack_layout.hpp"

#include <algorithm>
#include <map>

#include "base/text.hpp"
#include "flowsplit/core/error.hpp"
#include "read/units.hpp"

namespace flowsplit::common {
namespace {

using Properties = std::map<std::string_view, std::string_view>;

constexpr auto nowhere = std::string_view::npos;
constexpr std::size_t most_planes = std::size_t{1} << 32;

std::string_view text_of(const Properties& properties, std::string_view name) {
    const auto found = properties.find(name);
    return found == properties.end() ? "" : found->second;
}

std::size_t count_of(const Properties& properties, std::string_view name, std::size_t fallback) {
    return properties.contains(name) ? parse_plane_count(name, text_of(properties, name), 1) : fallback;
}

/// ImageJ's `fps` is the speed of its animation, and says nothing of the recording.
void read_imagej_scales(const Properties& properties, const PageFacts& file, StackLayout& layout) {
    const std::string_view time_unit = properties.contains("tunit") ? text_of(properties, "tunit") : "sec";
    if (const auto interval =
            measured(to_number<double>(text_of(properties, "finterval")), seconds_in(time_unit)))
        layout.fps = 1 / *interval;
    if (const auto fps = to_number<double>(text_of(properties, "fps")); fps && is_frame_rate(*fps))
        layout.playback_fps = fps;

    const auto length = [&](double resolution, std::string_view unit) {
        return resolution > 0 ? measured(1 / resolution, metres_in(text_of(properties, unit))) : std::nullopt;
    };
    if (const auto width = length(file.x_resolution, "unit")) {
        const auto height = length(file.y_resolution, properties.contains("yunit") ? "yunit" : "unit");
        layout.pixel_size = PixelSize{.width = *width, .height = height.value_or(*width)};
    }
}

/// Lines of "name=value".
StackLayout parse_imagej(std::string_view text, const PageFacts& file) {
    const std::size_t pages = file.pages, samples = file.samples;
    Properties properties;
    for (const std::string_view line : split(text, '\n')) {
        if (const auto pair = split(line, '='); pair.size() == 2) properties[pair[0]] = pair[1];
    }
    StackLayout layout{.writer = "ImageJ",
                       .channels = count_of(properties, "channels", 1),
                       .slices = count_of(properties, "slices", 1),
                       .frames = count_of(properties, "frames", 1)};
    layout.require_countable();
    read_imagej_scales(properties, file, layout);
    const std::size_t images = count_of(properties, "images", layout.planes() > 1 ? layout.planes() : pages);
    // Bio-Formats counts the red, green and blue of one page as channels.
    if (samples > 1 && layout.channels % samples == 0 &&
        (layout.planes() == images * samples || images == pages * samples)) {
        layout.channels /= samples;
        return layout;
    }
    if (layout.slices * layout.frames == 1 && images % layout.channels == 0)
        layout.frames = images / layout.channels;
    if (layout.planes() != images)
        throw_corrupt_description("channels, slices and frames do not multiply to the number of images");
    return layout;
}

/// The text between the first `open` after `key` and the next `close`.
std::string_view enclosed(std::string_view text, std::string_view key, char open, char close) {
    const std::size_t at = text.find(key);
    const std::size_t begin = at == nowhere ? nowhere : text.find(open, at + key.size());
    return begin == nowhere ? "" : text.substr(begin + 1, text.find(close, begin + 1) - begin - 1);
}

/// {"shape": [5, 2, 64, 64], "axes": "TCYX"}. It matters only if the pages run along more than one axis.
std::optional<StackLayout> parse_tifffile(std::string_view text, std::size_t pages) {
    const std::string_view axes = enclosed(text, "\"axes\"", '"', '"');
    std::vector<std::pair<char, std::size_t>> leading;
    std::size_t planes = 1;
    std::size_t axis = 0;
    for (const std::string_view number : split(enclosed(text, "\"shape\"", '[', ']'), ',')) {
        const std::size_t extent = to_number<std::size_t>(number).value_or(0);
        if (planes >= pages || extent == 0 || extent > pages) break;
        if (extent > 1) leading.emplace_back(axis < axes.size() ? axes[axis] : '?', extent);
        planes *= extent;
        ++axis;
    }
    if (planes != pages || leading.empty() || leading.size() > 3) return std::nullopt;
    if (leading.size() == 1 && leading[0].first != 'C') return std::nullopt;

    // Axes without a known letter take those that are left, in ImageJ's order.
    std::string unused = leading.size() == 3 ? "TZC" : "TCZ";
    std::string order(leading.size(), '?');
    for (std::size_t i = 0; i < leading.size(); ++i) {
        if (std::erase(unused, leading[i].first) > 0) order[i] = leading[i].first;
    }
    StackLayout layout{.writer = "tifffile"};
    for (std::size_t i = 0; i < leading.size(); ++i) {
        if (order[i] == '?') order[i] = unused[0], unused.erase(0, 1);
        (order[i] == 'T'   ? layout.frames
         : order[i] == 'Z' ? layout.slices
                           : layout.channels) = leading[i].second;
    }
    layout.order = std::string(order.rbegin(), order.rend()) + unused;
    return layout;
}

}  // namespace

std::size_t StackLayout::plane(std::size_t channel, std::size_t slice, std::size_t frame) const {
    std::size_t index = 0;
    for (std::size_t i = order.size(); i-- > 0;) {
        index = order[i] == 'C'   ? index * channels + channel
                : order[i] == 'Z' ? index * slices + slice
                                  : index * frames + frame;
    }
    return index;
}

StackPlane StackLayout::plane_at(std::size_t number) const {
    StackPlane plane{.place = {.page = number}};
    for (const char axis : order) {
        const std::size_t extent = axis == 'C' ? channels : axis == 'Z' ? slices : frames;
        (axis == 'C' ? plane.channel : axis == 'Z' ? plane.slice : plane.frame) = number % extent;
        number /= extent;
    }
    return plane;
}

void StackLayout::require_countable() const {
    if (slices > most_planes / channels || frames > most_planes / (channels * slices))
        throw_corrupt_description("it promises more planes than any file holds");
}

void throw_corrupt_description(const std::string& problem) {
    throw InvalidInput("its description is corrupt: " + problem);
}

std::size_t parse_plane_count(std::string_view name, std::string_view text, std::size_t least) {
    const auto count = to_number<std::size_t>(trimmed(text));
    if (!count || *count < least || *count > most_planes)
        throw_corrupt_description(std::string(name) + " is not a valid count");
    return *count;
}

std::optional<StackLayout> parse_stack_layout(std::string_view description, const PageFacts& file) {
    if (description.starts_with("\xef\xbb\xbf")) description.remove_prefix(3);
    description = trimmed(description);
    if (description.starts_with("ImageJ=") || description.starts_with("SCIFIO="))
        return parse_imagej(description, file);
    if (description.starts_with('{')) return parse_tifffile(description, file.pages);
    return std::nullopt;
}

}  // namespace flowsplit::common
