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
    const Plane<Real> usual(cells), spread(cells);
    parallel_for(threads, cells.height, [&](Index y, int) {
        std::vector<Real> values;
        for (Index x = 0; x < cells.width; ++x) {
            values.clear();
            // What hides a place for most of the time is not usual for it.
            for (const Index t : some) {
                if (residuals[t].hidden.row(y)[x] < Real(veiled_share))
                    values.push_back(residuals[t].disturbance.row(y)[x]);
            }
            if (values.empty()) values.push_back(residuals[0].disturbance.row(y)[x]);
            const Real least = Real(tolerated_contrast) * contrast.row(y)[x] + Real(1e-12);
            usual.row(y)[x] = detail::quantile(values, 0.5) + least;
            spread.row(y)[x] = std::log(usual.row(y)[x] / (detail::quantile(values, 0.25) + least));
        }
    });
    // What shimmer leaves varies far more than noise does. The calmer frames tell by how much.
    const Plane<Real> tolerated = blurred(spread, hidden_reach / spacing);
    for_each_cell(cells, [&](Index x, Index y) {
        Real& factor = tolerated.row(y)[x];
        factor = std::max(Real(tolerated_disturbance), std::exp(Real(tolerated_spread) * factor));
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
            [level, weight]<class P>(const P& excess, const P& hidden, const P& factor) FLOWSPLIT_INLINE {
                const P shown = clamped(
                    (as<P>(hidden_share) - hidden) * as<P>(1 / (hidden_share - veiled_share)), P(0), P(1));
                return weight * shown * square(min(ratio(level * factor, excess), P(1)));
            },
            residuals[t].inlier, residuals[t].hidden, tolerated);
    });
}

}  // namespace flowsplit::detail::paths
