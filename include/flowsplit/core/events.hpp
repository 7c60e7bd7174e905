#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <iterator>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace flowsplit {

/// A field of a lower quality is not trusted: nothing is measured in it, and time lines break there.
inline constexpr double least_quality = 0.5;

/// Something in a clip that is not motion.
struct Event {
    enum class Kind {
        cut,        ///< The frame does not follow from the one before.
        dark,       ///< Much darker than the frames around.
        flash,      ///< Much brighter than the frames around.
        fade,       ///< The contrast falls or rises steadily, at least threefold.
        unmatched,  ///< No frame matches the next: they are plain, noise alone, or unrelated.
        repeat,     ///< A copy of the frame before, in the midst of motion.
    };

    Kind kind = Kind::cut;
    std::size_t first_frame = 0;
    std::size_t frames = 1;

    bool operator==(const Event&) const = default;
};

/// The kind as reports spell it.
constexpr std::string_view to_string(Event::Kind kind) {
    constexpr std::string_view names[]{"cut", "dark", "flash", "fade", "unmatched", "repeat"};
    return names[static_cast<std::size_t>(kind)];
}

namespace detail {

/// Adds the events of the next stretch of a clip. One that goes on across the seam becomes one.
inline void append_events(std::vector<Event>& events, std::span<const Event> later) {
    for (const Event& event : later) {
        const auto last = std::find_if(events.rbegin(), events.rend(), [&](const Event& earlier) {
            // A window that is dark throughout has nothing to call it darker than.
            const bool unnamed = earlier.kind == Event::Kind::unmatched && event.kind == Event::Kind::dark;
            const bool dark_on = earlier.kind == Event::Kind::dark && event.kind == Event::Kind::unmatched;
            return earlier.kind == event.kind || unnamed || dark_on;
        });
        if (last == events.rend() || last->first_frame + last->frames != event.first_frame) {
            events.push_back(event);
        } else {
            last->frames += event.frames;
            last->kind = std::min(last->kind, event.kind);
        }
    }
}

struct EventWording {
    Event::Kind kind;
    const char* before;
    const char* after;
};

inline constexpr std::array event_wordings{
    EventWording{Event::Kind::cut, "there is a cut, or a jump too far to follow, before ",
                 "; nothing is measured or warped across it"},
    EventWording{Event::Kind::dark, "the picture goes dark in ",
                 "; motion there is less sure, or not measured"},
    EventWording{Event::Kind::flash, "there is a flash in ", "; motion there is less sure, or not measured"},
    EventWording{Event::Kind::fade, "the picture fades in ", "; motion is less sure where it is faint"},
    EventWording{Event::Kind::unmatched, "no motion can be measured in ",
                 ": the picture is plain, is noise alone, or changes too much"},
    EventWording{Event::Kind::repeat, "the picture before is repeated in ",
                 ", as after a change of frame rate; that passes for oscillation, so use the clip as it was "
                 "recorded, or drop the repeats"},
};

/// "frames 3, 8 to 12 and 20", cut short if there are many.
inline std::string frames_text(std::span<const Event> events) {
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

}  // namespace detail

/// One warning for each kind of event, which names the frames.
inline std::vector<std::string> event_warnings(std::span<const Event> events) {
    std::vector<std::string> warnings;
    for (const detail::EventWording& wording : detail::event_wordings) {
        std::vector<Event> own;
        std::ranges::copy_if(events, std::back_inserter(own),
                             [&](const Event& event) { return event.kind == wording.kind; });
        if (!own.empty()) warnings.push_back(wording.before + detail::frames_text(own) + wording.after);
    }
    return warnings;
}

/// An unbroken run of trusted fields. It spans one frame more than it has fields.
struct Shot {
    std::size_t first_field = 0;
    std::size_t fields = 0;
};

/// The first of the longest shots among so many fields, which is where motion is measured. With no `quality`,
/// all are trusted. A scrap of under four fields between breaks is no shot, and gives one of 0 fields.
inline Shot longest_shot(std::span<const double> quality, std::size_t fields) {
    Shot longest;
    for (std::size_t t = 0, first = 0; t < fields; ++t) {
        if (t < quality.size() && quality[t] < least_quality) first = t + 1;
        if (t + 1 - first > longest.fields) longest = {first, t + 1 - first};
    }
    return longest.fields < 4 && longest.fields < fields ? Shot{} : longest;
}

}  // namespace flowsplit
