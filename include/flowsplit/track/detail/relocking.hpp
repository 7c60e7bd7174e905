#pragma once

#include "flowsplit/track/detail/scatter.hpp"

namespace flowsplit::detail::paths {

/// Mends the frames in which a layer has locked on to the wrong place. Gauss-Newton cannot leave such a
/// place, but the frames on either side tell where to look. A true jolt is kept, as it matches the template
/// better.
template <class Real>
class Relocking {
public:
    Relocking(Layer<Real>& layer, const Footage<Real>& footage)
        : paths_(layer.paths), footage_(footage), guess_(layer.box().count()) {
        Index pixels = 0;
        for (const Run& run : layer.runs) pixels += run.end - run.begin;
        for (Index k = 0; k < layer.runs.count(); k += 1 + pixels / enough_pixels)
            runs_.push_back(layer.runs[k]);
    }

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
        if (likeness(t, guess_.data()) > relock_margin * std::max(likeness(t, paths_[t]), least_likeness))
            std::ranges::copy(guess_, paths_[t]);
    }

    /// The correlation of the template's detail with the frame along these paths, in deviations of chance.
    [[nodiscard]] double likeness(Index t, const Vec2<Real>* nodes) const {
        const Appearance<Real>& look = footage_.look;
        Interpolator<Real> rows(paths_.box);
        double found = 0;
        BestTarget::run<Real>([&]<class P>() FLOWSPLIT_INLINE {
            P count = 0, details = 0, changes = 0, products = 0, detail_squares = 0, change_squares = 0;
            rows.choose(nodes);
            for (const Run& run : runs_) {
                rows.go_to(run.y);
                for (Index x = run.begin; x < run.end; x += P::lanes) {
                    const Pixel p{run.y * look.mean.stride() + x, x, run.y};
                    const P raw = sample(footage_.frames[t].spline, p, rows.template at<P>(x), Real(0));
                    const P w = before_column<P>(x, run.end) * is_known(raw);
                    const P shown = known_or_zero(raw), detail = look.detail.template at<P>(p.i);
                    count += w, details += w * detail, changes += w * shown, products += w * detail * shown;
                    detail_squares += w * square(detail), change_squares += w * square(shown);
                }
            }
            const double n = total(count), mean = ratio<double>(total(changes), n);
            const double variance = ratio<double>(total(change_squares), n) - square(mean);
            found = ratio(total(products) - mean * total(details),
                          std::sqrt(std::max(variance, 0.0) * total(detail_squares)));
        });
        return found;
    }

    Series<Vec2<Real>>& paths_;
    Footage<Real> footage_;
    List<Run> runs_;
    List<Vec2<Real>> guess_;
};

}  // namespace flowsplit::detail::paths
