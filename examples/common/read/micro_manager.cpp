#include "read/micro_manager.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <set>
#include <tuple>

#include "base/text.hpp"
#include "read/limits.hpp"
#include "read/units.hpp"

namespace flowsplit::common {
namespace {

/// The plain values of a JSON object as text, since older versions put numbers in quotes.
using PageValues = std::map<std::string, std::string>;

PageValues plain_values(const nlohmann::json& object) {
    PageValues values;
    if (!object.is_object()) return values;
    for (const auto& [name, value] : object.items()) {
        if (value.is_string()) values[name] = value.get<std::string>();
        if (value.is_number())
            values[name] = value.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
    }
    return values;
}

/// The value of the first of the names that is there; empty if none is.
std::string first_value(const PageValues& values, std::initializer_list<const char*> names) {
    for (const char* name : names) {
        if (const auto found = values.find(name); found != values.end()) return found->second;
    }
    return {};
}

/// Counts names from 0, in the order in which they first come.
std::size_t number_of(const std::string& name, std::map<std::string, std::size_t>& numbers) {
    return numbers.emplace(name, numbers.size()).first->second;
}

}  // namespace

void MicroManagerPlanes::add(PagePlace place, std::string_view tag) {
    // Devices write their settings in any code page, which JSON does not allow.
    std::string text;
    for (const char byte : tag.substr(0, std::min(tag.find('\0'), limits::camera_header_bytes))) {
        const auto code = static_cast<unsigned char>(byte);
        text += code < 128 ? std::string(1, byte) : '%' + std::to_string(code);
    }
    const auto json = nlohmann::json::parse(text, nullptr, false);
    const PageValues values = plain_values(json);
    PageValues axes{{"time", first_value(values, {"FrameIndex", "Frame"})},
                    {"z", first_value(values, {"SliceIndex", "Slice"})},
                    {"channel", first_value(values, {"ChannelIndex"})},
                    {"position", first_value(values, {"PositionIndex"})}};
    if (json.contains("Axes")) axes = plain_values(json["Axes"]);

    const auto index = [&](const char* axis) {
        const std::string value = first_value(axes, {axis});
        const auto number = to_number<std::int32_t>(value);
        all_placed_ = all_placed_ && (number || value.empty());
        return number.value_or(0);
    };
    std::string series;
    for (const auto& [axis, value] : axes) {
        if (axis != "time" && axis != "z" && axis != "channel") series.append(value).push_back('\n');
    }
    all_placed_ = all_placed_ && json.is_object();
    pages_.push_back(
        {.place = place,
         .time = index("time"),
         .depth = index("z"),
         .channel = number_of(first_value(axes, {"channel"}), channels_),
         .series = number_of(series, series_),
         .seconds = to_number<double>(first_value(values, {"ElapsedTime-ms"})).value_or(NAN) / 1e3});
    const auto size = measured(to_number<double>(first_value(values, {"PixelSizeUm", "PixelSize_um"})), 1e-6);
    if (size && pages_.size() == 1) pixel_size_ = PixelSize{.width = *size, .height = *size};
}

std::optional<StackPlanes> MicroManagerPlanes::stack() const {
    // With a series for each page, the axis that they run along is time by another name.
    if (!all_placed_ || series_.size() == pages_.size()) return std::nullopt;
    const std::int64_t first_time = std::ranges::min(pages_, {}, &Page::time).time;
    const std::int64_t first_depth = std::ranges::min(pages_, {}, &Page::depth).depth;
    StackPlanes stack{.pixel_size = pixel_size_};
    std::set<std::tuple<std::int64_t, std::int64_t, std::size_t>> taken;
    for (const Page& page : pages_) {
        if (page.series > 0) continue;
        if (!taken.emplace(page.time, page.depth, page.channel).second) return std::nullopt;
        stack.planes.push_back({.channel = page.channel,
                                .slice = static_cast<std::size_t>(page.depth - first_depth),
                                .frame = static_cast<std::size_t>(page.time - first_time),
                                .place = page.place,
                                .seconds = page.seconds});
    }
    if (series_.size() > 1)
        stack.notes.push_back("it holds " + std::to_string(series_.size()) + " series; took the first");
    return stack;
}

}  // namespace flowsplit::common
