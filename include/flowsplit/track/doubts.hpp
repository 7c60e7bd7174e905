#pragma once

#include <algorithm>
#include <cstddef>
#include <locale>
#include <span>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

namespace flowsplit {

/// A place and a time at which the frames disagree with the paths. The uncertainty there has been raised.
struct Doubt {
    enum class Cause {
        motion,       ///< Something moves in a way that could not be solved for.
        light,        ///< The surface changes its looks, as under a shadow or a reflection.
        compression,  ///< The noise of the whole picture carries over from frame to frame.
    };

    Cause cause = Cause::motion;

    /// The rectangle round it, in pixels of the reference frame.
    std::size_t x = 0, y = 0, width = 0, height = 0;

    std::size_t first_frame = 0;
    std::size_t frames = 0;

    /// The typical error that it may cause there, in pixels.
    double error = 0;

    bool operator==(const Doubt&) const = default;
};

/// The cause as reports spell it.
constexpr std::string_view to_string(Doubt::Cause cause) {
    constexpr std::string_view names[]{"motion", "light", "compression"};
    return names[static_cast<std::size_t>(cause)];
}

/// A sentence for a warning, which names the place, the frames and the likely cause.
inline std::string describe(const Doubt& doubt) {
    std::ostringstream text;
    text.imbue(std::locale::classic());
    text.precision(2);
    text << "in frames " << doubt.first_frame << " to " << doubt.first_frame + doubt.frames - 1;
    if (doubt.cause == Doubt::Cause::compression) {
        text << " the picture's errors last from frame to frame, as after compression; a codec can erase "
                "motion of "
                "about "
             << doubt.error
             << " pixels, and invent a period at its keyframe rate, so measure such motion in raw frames";
        return text.str();
    }
    text << " the paths may be off by about " << doubt.error << " pixels in the region " << doubt.x << ','
         << doubt.y << ',' << doubt.width << ',' << doubt.height << ", where "
         << (doubt.cause == Doubt::Cause::motion
                 ? "something moves that could not be followed, or does not keep its looks"
                 : "the surface changes its looks, as with a shadow, a reflection, dirt on the lens or "
                   "living tissue");
    return text.str();
}

/// One warning for each of the first few doubts.
inline std::vector<std::string> doubt_warnings(std::span<const Doubt> doubts) {
    constexpr std::size_t most = 3;
    std::vector<std::string> warnings;
    for (const Doubt& doubt : doubts.first(std::min(doubts.size(), most)))
        warnings.push_back(describe(doubt));
    if (doubts.size() > most)
        warnings.back() += "; there are more such places, which the report of track maps";
    return warnings;
}

}  // namespace flowsplit
