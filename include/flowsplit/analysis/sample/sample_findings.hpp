#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "flowsplit/analysis/findings/place.hpp"

namespace flowsplit {

enum class Verdict {
    beating,    ///< It has beats, and their rate is sure.
    vibrating,  ///< It swings evenly, rings, or moves faster than any heart.
    still,      ///< Nothing repeats, and motion would have been seen.
    unsure
};

constexpr std::string_view to_string(Verdict verdict) {
    constexpr std::array<std::string_view, 4> names{"beating", "vibrating", "still", "unsure"};
    return names.at(static_cast<std::size_t>(verdict));
}

/// The beats of a trace laid over each other, without those that are early, cut or double-humped unless most
/// are.
struct MeanBeat {
    std::size_t count = 0;
    std::vector<double> frames{};  ///< From the peak.
    std::vector<double> mean{};
    std::vector<double> deviation{};  ///< The standard deviation among the beats.
};

/// All of a sample that keeps one rhythm, in pixels and frames. Its `place` is the rectangle round it, and
/// `even` has its contraction as x. What is unknown is NaN.
struct SamplePart : PlaceFindings {
    /// The mean distance of its points from rest, in even time. It is NaN while they are hidden. Unless it is
    /// `by_paths`, it is the change of the picture, in which a typical beat is 1.
    std::vector<double> contraction{};

    MeanBeat mean_beat{};
    double area = Beat::unknown;  ///< In pixels.

    /// The share of its length by which it shortens at the peak, in the direction in which that is most. It
    /// is the median over the places that shrink.
    double shortening = Beat::unknown;

    /// Of the front that spreads the beat, in pixels per frame, and its direction (x, y) if it has only one.
    double wave_speed = Beat::unknown;
    std::array<double, 2> wave_direction{Beat::unknown, Beat::unknown};
};

/// The picture as a whole, which needs no region. It has the measures of its largest part. It has a rate only
/// if it is beating or vibrating, but may have a `contraction` to look at in any case.
struct SampleFindings : SamplePart {
    Verdict verdict = Verdict::unsure;
    std::string reason{};  ///< As a clause.

    /// Of a still sample: the least beat that would have been seen, in pixels.
    double least_amplitude = Beat::unknown;

    /// Of a beating one: each part with a rate of its own, the largest first.
    std::vector<SamplePart> parts{};

    /// The frame at which the traces begin, and from which their beats count.
    std::size_t first_frame = 0;

    /// Maps over cells, in which pixel x lies in column ⌊x · columns / width⌋, and likewise for y. They have
    /// the number of each cell's part, and the frames by which it follows the first of that part. Both may be
    /// empty.
    xt::xtensor<double, 2> part_map{};
    xt::xtensor<double, 2> delay_map{};
};

}  // namespace flowsplit
