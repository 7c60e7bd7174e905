#include "result/events.hpp"

#include <algorithm>
#include <array>

namespace flowsplit::common {
namespace {

bool is_count(const Json& entry, const char* key) {
    return entry.contains(key) && entry[key].is_number_integer() && entry[key] >= 0;
}

/// The enumerator, up to the `last`, that an entry spells under a key.
template <class Choice>
std::optional<Choice> named_value(const Json& entry, const char* key, Choice last) {
    for (int k = 0; k <= static_cast<int>(last) && entry.contains(key); ++k) {
        if (entry[key] == to_string(static_cast<Choice>(k))) return static_cast<Choice>(k);
    }
    return std::nullopt;
}

}  // namespace

Json events_json(std::span<const Event> events) {
    Json list = Json::array();
    for (const Event& event : events) {
        list.push_back(
            {{"kind", to_string(event.kind)}, {"first_frame", event.first_frame}, {"frames", event.frames}});
    }
    return list;
}

std::vector<Event> recorded_events(const Json& record) {
    std::vector<Event> events;
    for (const Json& entry : record.value("events", Json::array())) {
        const auto kind = named_value(entry, "kind", Event::Kind::repeat);
        if (kind && is_count(entry, "first_frame") && is_count(entry, "frames"))
            events.push_back({*kind, entry["first_frame"], entry["frames"]});
    }
    return events;
}

std::vector<double> recorded_quality(const Json& record) {
    std::vector<double> quality;
    for (const Json& value : record.value("quality", Json()))
        quality.push_back(value.is_number() ? value.get<double>() : 0);
    return quality;
}

Json doubts_json(std::span<const Doubt> doubts) {
    Json list = Json::array();
    for (const Doubt& doubt : doubts) {
        list.push_back({{"cause", to_string(doubt.cause)},
                        {"x", doubt.x},
                        {"y", doubt.y},
                        {"width", doubt.width},
                        {"height", doubt.height},
                        {"first_frame", doubt.first_frame},
                        {"frames", doubt.frames},
                        {"error", doubt.error}});
    }
    return list;
}

std::vector<Doubt> recorded_doubts(const Json& report) {
    std::vector<Doubt> doubts;
    for (const Json& entry : report.value("doubts", Json::array())) {
        const auto counts = [&](const char* name) { return is_count(entry, name); };
        const auto cause = named_value(entry, "cause", Doubt::Cause::compression);
        if (!cause || !entry.value("error", Json()).is_number() ||
            !std::ranges::all_of(std::array{"x", "y", "width", "height", "first_frame", "frames"}, counts))
            continue;
        doubts.push_back({*cause, entry["x"], entry["y"], entry["width"], entry["height"],
                          entry["first_frame"], entry["frames"], entry["error"]});
    }
    return doubts;
}

std::vector<std::string> recorded_warnings(const Json& report) {
    std::vector<std::string> warnings = event_warnings(recorded_events(report));
    for (const Json& warning : report.value("warnings", Json())) {
        if (warning.is_string()) warnings.push_back(warning);
    }
    return warnings;
}

}  // namespace flowsplit::common
