#pragma once

#include <cstddef>
#include <span>
#include <string_view>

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
