#include "result/events.hpp"

#include <algorithm>
#include <array>

namespace flowsplit::cli {
namespace {

struct Wording {
    Event::Kind kind;
    const char* before;
    const char* after;
};

constexpr std::array wordings{
    Wording{Event::Kind::cut, "there is a cut, or a jump too far to follow, before ",
            "; nothing is measured or warped across it"},
    Wording{Event::Kind::dark, "the picture goes dark in ", "; motion there is less sure, or not measured"},
    Wording{Event::Kind::flash, "there is a flash in ", "; motion there is less sure, or not measured"},
    Wording{Event::Kind::fade, "the picture fades in ", "; motion is less sure where it is faint"},
    Wording{Event::Kind::unmatched, "no motion can be measured in ",
            ": the picture is plain, is noise alone, or changes too much"},
    Wording{Event::Kind::repeat, "the picture before is repeated in ",
            ", as after a change of frame rate; that passes for oscillation, so use the clip as it was "
            "recorded, or drop the repeats"},
};

/// "frames 3, 8 to 12 and 20", cut short if there are many.
std::string frames_text(std::span<const Event> events) {
    constexpr std::size_t most = 8;
    std::string text = events.size() == 1 && events[0].frames == 1 ? "frame " : "frames ";
    for (std::size_t k = 0; k < std::min(events.size(), most); ++k) {
        text += (k == 0                   ? ""
                 : k + 1 == events.size() ? " and "
                                          : ", ") +
                std::to_string(events[k].first_frame);
        if (events[k].frames > 1)
            text += " to " + std::to_string(events[k].first_frame + events[k].frames - 1);
    }
    if (events.size() > most)
        text += " and " + std::to_string(events.size() - most) + " more (see report.json)";
    return text;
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
        const auto counts = [&](const char* name) {
            return entry.contains(name) && entry[name].is_number_integer() && entry[name] >= 0;
        };
        if (!entry.contains("kind") || !counts("first_frame") || !counts("frames")) continue;
        for (const Wording& wording : wordings) {
            if (entry["kind"] == to_string(wording.kind))
                events.push_back({wording.kind, entry["first_frame"], entry["frames"]});
        }
    }
    return events;
}

std::vector<double> recorded_quality(const Json& record) {
    std::vector<double> quality;
    for (const Json& value : record.value("quality", Json()))
        quality.push_back(value.is_number() ? value.get<double>() : 0);
    return quality;
}

std::vector<std::string> event_warnings(std::span<const Event> events) {
    std::vector<std::string> warnings;
    for (const Wording& wording : wordings) {
        std::vector<Event> own;
        std::ranges::copy_if(events, std::back_inserter(own),
                             [&](const Event& event) { return event.kind == wording.kind; });
        if (!own.empty()) warnings.push_back(wording.before + frames_text(own) + wording.after);
    }
    return warnings;
}

}  // namespace flowsplit::cli
