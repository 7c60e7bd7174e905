#pragma once

#include <functional>
#include <optional>

#include "flowsplit/track/detail/deforming/subset_tracker.hpp"

namespace flowsplit::detail::paths::deforming {

/// A frame whose paths are settled, from which the next block goes on.
template <class Real>
struct Frontier {
    Picture<Real> frame;
    Raster<Vec2<Real>> shifts;  ///< NaN where unknown.

    /// The map round a point between four pixels, unless it is unknown or broken there.
    [[nodiscard]] std::optional<LocalMap<Real>> map_at(Vec2<Real> centre) const {
        constexpr Index reach = 3;
        const auto left = static_cast<Index>(centre.x) - reach, top = static_cast<Index>(centre.y) - reach;
        constexpr Index span = 2 * reach + 1;
        const Vec2<Real> a = shifts(left, top), b = shifts(left + span, top), c = shifts(left, top + span),
                         d = shifts(left + span, top + span);
        const LocalMap<Real> map{
            Real(0.25) * (a + b + c + d),
            Mat2<Real>{} + 1 / Real{2 * span} * Mat2<Real>{b + d - a - c, c + d - a - b}};
        return map.is_sound() && squared(a + d - b - c) < reach * reach ? std::optional(map) : std::nullopt;
    }
};

/// The frames of a block, and what they are measured from.
template <class Real>
struct Sequence {
    const Picture<Real>& reference;
    const Frontier<Real>* frontier;     ///< It is null in the block of the reference frame.
    List<const Picture<Real>*> frames;  ///< Without the reference frame.
    Index earlier;                      ///< So many of them come before that, and are followed backwards.
    std::function<bool()> going;        ///< Returns false if the user has cancelled.
    int threads;

    [[nodiscard]] Size size() const { return reference.spline.size(); }
};

template <class Real>
using Sightings = List<Raster<Sighting<Real>>>;

/// Follows the `wanted` subsets outwards from the reference frame. Returns nothing if it is cancelled.
template <class Real>
Sightings<Real> follow_subsets(const Sequence<Real>& clip, const SubsetGrid& grid,
                               const Raster<char>& wanted) {
    Sightings<Real> sightings(clip.frames.count());
    for (const Index step : {1, -1}) {
        const Index first = step > 0 ? clip.earlier : clip.earlier - 1,
                    end = step > 0 ? clip.frames.count() : -1;
        if (first == end) continue;
        SubsetTracker<Real> tracker(clip.reference, grid, wanted, clip.threads);
        if (clip.frontier)
            tracker.resume(clip.frontier->frame,
                           [&](Vec2<Real> centre) { return clip.frontier->map_at(centre); });
        for (Index t = first; t != end; t += step) {
            if (!clip.going()) return {};
            sightings[t] = tracker.advance(*clip.frames[t]);
        }
    }
    return sightings;
}

}  // namespace flowsplit::detail::paths::deforming
