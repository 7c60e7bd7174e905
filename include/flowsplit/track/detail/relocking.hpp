#pragma once

#include "flowsplit/track/detail/likeness.hpp"

namespace flowsplit::detail::paths {

/// Mends the frames in which a layer has locked on to the wrong place. Gauss-Newton cannot leave such a
/// place, but the frames on either side tell where to look. A true jolt is kept, as it matches the template
/// better.
template <class Real>
class Relocking {
public:
    Relocking(Layer<Real>& layer, const Footage<Real>& footage)
        : paths_(layer.paths),
          likeness_(layer.runs, enough_pixels, layer.box(), footage),
          guess_(layer.box().count()) {}

    /// The `reference` frame, if there is one, stays where it is.
    void run(std::optional<Index> reference) {
        const Index frames = paths_.frames();
        for (const Index way : {1, -1}) {
            for (Index k = 2; k < frames; ++k) {
                const Index t = way > 0 ? k : frames - 1 - k;
                if (t == reference) continue;
                try_from(t, way, 1);
                try_from(t, way, 0);
            }
        }
    }

private:
    static constexpr Index enough_pixels = 2000;

    /// Tries the paths of the frame before, carried on by this share of their velocity.
    void try_from(Index t, Index way, Real momentum) {
        const Vec2<Real>*last = paths_[t - way], *before = paths_[t - 2 * way];
        Real apart = 0;
        for (Index i = 0; i < guess_.count(); ++i) {
            guess_[i] = last[i] + momentum * (last[i] - before[i]);
            apart += squared(guess_[i] - paths_[t][i]);
        }
        if (apart < square(lock_range) * static_cast<double>(guess_.count())) return;
        const auto guessed = likeness_.measure(t, guess_.data()), present = likeness_.measure(t, paths_[t]);
        if (guessed.detail > relock_margin * std::max(present.detail, least_likeness) &&
            guessed.grey > present.grey)
            std::ranges::copy(guess_, paths_[t]);
    }

    Series<Vec2<Real>>& paths_;
    Likeness<Real> likeness_;
    List<Vec2<Real>> guess_;
};

}  // namespace flowsplit::detail::paths
