#pragma once

#include "flowsplit/track/detail/residuals.hpp"

namespace flowsplit::detail::paths {

/// Sets the `inlier` weights. Whatever passes by, be it a person, a shadow or a flash, disturbs a cell more
/// than is usual for it over time. Motion that is yet to be solved for does not, and so keeps its weight.
/// `contrast` is the template's variance in each cell.
template <class Real>
void weigh_outliers(List<Residual<Real>>& residuals, const Plane<Real>& contrast, int threads) {
    const Size cells = contrast.size();
    const List<Index> some = spread_frames(residuals.count(), 21);
    const Plane<Real> usual(cells);
    parallel_for(threads, cells.height, [&](Index y, int) {
        std::vector<Real> values;
        for (Index x = 0; x < cells.width; ++x) {
            values.clear();
            for (const Index t : some) values.push_back(residuals[t].disturbance.row(y)[x]);
            usual.row(y)[x] = detail::quantile(values, 0.5) + Real(tolerated_contrast) * contrast.row(y)[x];
        }
    });
    // A whole frame can be noisier than the others, as after a drop in exposure.
    List<Real> levels(residuals.count());
    parallel_for(threads, residuals.count(), [&](Index t, int) {
        assign(residuals[t].inlier, divided, residuals[t].disturbance, usual);
        levels[t] = typical_value(residuals[t].inlier, 0.5, 256);
    });
    const Real middle = Real(tolerated_frame) * quantile<Real>(levels, 0.5),
               high = Real(tolerated_frame) * quantile<Real>(levels, 1 - noisy_frames);
    parallel_for(threads, residuals.count(), [&](Index t, int) {
        const Real level = std::max<Real>(ratio(levels[t], middle), 1);
        const Real weight = residuals[t].weight = 1 / std::max<Real>(ratio(levels[t], high), 1);
        assign(
            residuals[t].inlier,
            [level, weight]<class P>(const P& excess) FLOWSPLIT_INLINE {
                return weight * square(min(ratio(as<P>(tolerated_disturbance * level), excess), P(1)));
            },
            residuals[t].inlier);
    });
}

}  // namespace flowsplit::detail::paths
