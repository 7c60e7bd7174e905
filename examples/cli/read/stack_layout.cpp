#include "read/stack_layout.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "base/text.hpp"
#include "flowsplit/core/error.hpp"

namespace flowsplit::cli {
namespace {

using Properties = std::map<std::string_view, std::string_view>;

constexpr auto nowhere = std::string_view::npos;
constexpr std::size_t most_planes = std::size_t{1} << 32;

[[noreturn]] void throw_corrupt(const std::string& problem) {
    throw InvalidInput("its description is corrupt: " + problem);
}

std::string_view text_of(const Properties& properties, std::string_view name) {
    const auto found = properties.find(name);
    return found == properties.end() ? "" : found->second;
}

std::size_t count_of(const Properties& properties, std::string_view name, std::size_t fallback,
                     std::size_t least = 1) {
    if (!properties.contains(name)) return fallback;
    const auto count = to_number<std::size_t>(trimmed(text_of(properties, name)));
    if (!count || *count < least || *count > most_planes)
        throw_corrupt(std::string(name) + " is not a valid count");
    return *count;
}

void require_countable(const StackLayout& layout) {
    if (layout.slices > most_planes / layout.channels ||
        layout.frames > most_planes / (layout.channels * layout.slices)) {
        throw_corrupt("it promises more planes than any file holds");
    }
}

/// Frames per second, from the time between frames and its unit.
std::optional<double> rate_of(std::string_view interval, std::string_view unit) {
    static const std::map<std::string_view, double> seconds{
        {"", 1},      {"s", 1},       {"sec", 1},   {"second", 1}, {"seconds", 1},
        {"ms", 1e-3}, {"msec", 1e-3}, {"us", 1e-6}, {"µs", 1e-6},  {"ns", 1e-9},
        {"min", 60},  {"h", 3600},    {"hr", 3600}, {"hour", 3600}};
    const auto scale = seconds.find(unit);
    const double time = to_number<double>(interval).value_or(0);
    const bool plausible = time > 1e-12 && time < 1e12;
    if (scale == seconds.end() || !plausible) return std::nullopt;
    return 1 / (time * scale->second);
}

/// Lines of "name=value".
StackLayout parse_imagej(std::string_view text, std::size_t pages, std::size_t samples) {
    Properties properties;
    for (const std::string_view line : split(text, '\n')) {
        if (const auto pair = split(line, '='); pair.size() == 2) properties[pair[0]] = pair[1];
    }
    StackLayout layout{.writer = "ImageJ",
                       .channels = count_of(properties, "channels", 1),
                       .slices = count_of(properties, "slices", 1),
                       .frames = count_of(properties, "frames", 1),
                       .fps = rate_of(text_of(properties, "finterval"), text_of(properties, "tunit"))};
    require_countable(layout);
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
        throw_corrupt("channels, slices and frames do not multiply to the number of images");
    if (const double fps = to_number<double>(text_of(properties, "fps")).value_or(0);
        !layout.fps && fps > 0 && fps < 1e12) {
        layout.fps = fps;
    }
    return layout;
}

struct XmlTag {
    std::string_view name;  ///< Without a namespace; a closing tag's starts with a slash.
    Properties attributes;
};

/// Takes the next tag off the front of `text`. OME keeps all that matters here in attributes.
std::optional<XmlTag> next_tag(std::string_view& text) {
    const auto take_until = [&](std::size_t end, std::size_t skip) {
        if (end == nowhere) throw_corrupt("the XML is cut short");
        const std::string_view taken = text.substr(0, end);
        text.remove_prefix(end + skip);
        return taken;
    };
    for (;;) {
        if (text.find('<') == nowhere) return std::nullopt;
        take_until(text.find('<'), 1);
        const std::string_view close = text.starts_with("!--")        ? "-->"
                                       : text.starts_with("![CDATA[") ? "]]>"
                                                                      : "";
        if (close.empty()) break;
        take_until(text.find(close), close.size());
    }
    XmlTag tag{.name = take_until(text.find_first_of(" \t\r\n/>", 1), 0), .attributes = {}};
    if (tag.name.starts_with('/')) return XmlTag{.name = "/", .attributes = {}};
    tag.name.remove_prefix(tag.name.find(':') + 1);
    for (;;) {
        const std::string_view name = trimmed(take_until(text.find_first_of("=>"), 0));
        if (text[0] == '>') return tag;
        take_until(text.find_first_of("\"'"), 0);
        tag.attributes[name] = take_until(text.find(text[0], 1), 1).substr(1);
    }
}

/// Each TiffData element puts a run of planes on a run of pages.
void place_planes(StackLayout& layout, const std::vector<Properties>& runs, std::size_t pages) {
    if (runs.empty() || layout.spans_files || layout.planes() > pages) return;
    layout.pages.assign(layout.planes(), nowhere);
    std::size_t placed = 0;
    for (const Properties& run : runs) {
        const auto first = [&](std::string_view name) { return count_of(run, name, 0, 0); };
        if (first("FirstC") >= layout.channels || first("FirstZ") >= layout.slices ||
            first("FirstT") >= layout.frames)
            continue;
        const std::size_t plane = layout.plane(first("FirstC"), first("FirstZ"), first("FirstT"));
        const std::size_t count = std::min(count_of(run, "PlaneCount", run.contains("IFD") ? 1 : pages, 0),
                                           layout.planes() - plane);
        placed += count;
        if (placed > 2 * pages) throw_corrupt("it places planes over and over");
        for (std::size_t i = 0; i < count; ++i) layout.pages[plane + i] = first("IFD") + i;
    }
    if (std::ranges::max(layout.pages) >= pages) throw_corrupt("some planes have no page");
}

std::optional<StackLayout> parse_ome(std::string_view text, std::size_t pages, std::size_t samples) {
    Properties pixels;
    std::vector<Properties> runs;
    std::set<std::string_view> files;
    std::size_t series = 0;
    while (auto tag = next_tag(text)) {
        if (tag->name == "Pixels" && ++series == 1)
            pixels = std::move(tag->attributes);
        else if (series == 1 && tag->name == "TiffData")
            runs.push_back(std::move(tag->attributes));
        else if (series == 1 && tag->name == "UUID")
            files.insert(text_of(tag->attributes, "FileName"));
    }
    if (series == 0) return std::nullopt;  // The metadata is in a companion file.

    const std::string_view order = text_of(pixels, "DimensionOrder");
    if (!order.starts_with("XY") || !std::ranges::is_permutation(order.substr(2), std::string_view("CZT"))) {
        throw_corrupt("DimensionOrder is not valid");
    }
    StackLayout layout{.writer = "OME",
                       .channels = std::max<std::size_t>(count_of(pixels, "SizeC", 1) / samples, 1),
                       .slices = count_of(pixels, "SizeZ", 1),
                       .frames = count_of(pixels, "SizeT", 1),
                       .order = std::string(order.substr(2)),
                       .fps = rate_of(text_of(pixels, "TimeIncrement"), text_of(pixels, "TimeIncrementUnit")),
                       .series = series,
                       .spans_files = files.size() > 1};
    require_countable(layout);
    place_planes(layout, runs, pages);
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

std::size_t StackLayout::page(std::size_t channel, std::size_t slice, std::size_t frame) const {
    return pages.empty() ? plane(channel, slice, frame) : pages[plane(channel, slice, frame)];
}

std::optional<StackLayout> parse_stack_layout(std::string_view description, std::size_t pages,
                                              std::size_t samples) {
    if (description.starts_with("\xef\xbb\xbf")) description.remove_prefix(3);
    description = trimmed(description);
    if (description.starts_with("ImageJ=") || description.starts_with("SCIFIO="))
        return parse_imagej(description, pages, samples);
    if (description.starts_with('<') &&
        (description.find("<OME") != nowhere || description.find(":OME") != nowhere)) {
        return parse_ome(description, pages, samples);
    }
    if (description.starts_with('{')) return parse_tifffile(description, pages);
    return std::nullopt;
}

}  // namespace flowsplit::cli
