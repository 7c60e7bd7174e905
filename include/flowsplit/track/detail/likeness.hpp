#pragma once

#include "flowsplit/track/detail/scatter.hpp"

namespace flowsplit::detail::paths {

/// The correlation of the template's detail on some pixels with a frame, in deviations of chance. It needs no
/// fit of the light, and so can judge paths that are far from the present ones.
template <class Real>
class Likeness {
public:
    /// Of many `runs`, only so many are used that they have about `enough` pixels.
    Likeness(const List<Run>& runs, Index enough, const Box& box, const Footage<Real>& footage)
        : footage_(footage), rows_(box) {
        Index pixels = 0;
        for (const Run& run : runs) pixels += run.end - run.begin;
        for (Index k = 0; k < runs.count(); k += 1 + pixels / enough) runs_.push_back(runs[k]);
    }

    struct Correlations {
        double detail = 0;
        double grey =
            0;  ///< That of the template as it is. Light spoils it, but one strong edge cannot fake it.
    };

    /// In frame t, along the displacements at the box's `nodes`, and `beyond` them by this much.
    [[nodiscard]] double operator()(Index t, const Vec2<Real>* nodes, Vec2<Real> beyond = {}) {
        return measure(t, nodes, beyond).detail;
    }

    [[nodiscard]] Correlations measure(Index t, const Vec2<Real>* nodes, Vec2<Real> beyond = {}) {
        const Appearance<Real>& look = footage_.look;
        Correlations found;
        BestTarget::run<Real>([&]<class P>() FLOWSPLIT_INLINE {
            // Each pair is of the detail and of the grey.
            Vec2<P> sums{}, squares{}, products{};
            P count = 0, changes = 0, change_squares = 0;
            rows_.choose(nodes);
            for (const Run& run : runs_) {
                rows_.go_to(run.y);
                for (Index x = run.begin; x < run.end; x += P::lanes) {
                    const Pixel p{run.y * look.mean.stride() + x, x, run.y};
                    const Vec2<P> shift = rows_.template at<P>(x) + Vec2<P>{beyond.x, beyond.y};
                    const P raw = sample(footage_.frames[t].spline, p, shift, Real(0));
                    const P w = before_column<P>(x, run.end) * is_known(raw), shown = w * known_or_zero(raw);
                    const Vec2<P> own =
                        w * Vec2<P>{look.detail.template at<P>(p.i), look.mean.template at<P>(p.i)};
                    count += w, changes += shown, change_squares += square(shown);
                    sums += own, squares += Vec2<P>{square(own.x), square(own.y)}, products += shown * own;
                }
            }
            const double n = total(count), mean = ratio<double>(total(changes), n);
            const double variance = std::max(ratio<double>(total(change_squares), n) - square(mean), 0.0);
            const auto deviations = [&](double sum, double power, double product) {
                return ratio(product - mean * sum,
                             std::sqrt(variance * std::max(power - ratio(square(sum), n), 0.0)));
            };
            found = {deviations(total(sums.x), total(squares.x), total(products.x)),
                     deviations(total(sums.y), total(squares.y), total(products.y))};
        });
        return found;
    }

private:
    Footage<Real> footage_;
    Interpolator<Real> rows_;
    List<Run> runs_;
};

}  // namespace flowsplit::detail::paths
