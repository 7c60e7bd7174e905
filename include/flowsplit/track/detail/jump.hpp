#pragma once

#include <algorithm>
#include <cmath>

#include "flowsplit/track/detail/raster.hpp"

namespace flowsplit::detail::paths {

/// The shift in whole pixels, within `reach` of `last`, at which a frame as a whole differs least from the
/// reference. Fine speckle leaves nothing on the coarse octaves, so patches alone cannot follow its jumps.
template <class Real>
Vec2<Real> whole_jump(const Plane<Real>& reference, const Plane<Real>& frame, Vec2<Real> last, Index reach) {
    const Size size = reference.size();
    const auto step = static_cast<Index>(1 + std::sqrt(static_cast<double>(size.width * size.height) / 1000));
    Vec2<Real> best = last;
    Real least = Real(1e30);
    for_each_cell({2 * reach + 1, 2 * reach + 1}, [&](Index i, Index j) {
        const Index dx = static_cast<Index>(last.x) + i - reach, dy = static_cast<Index>(last.y) + j - reach;
        if (4 * std::max<Index>(size.width - std::abs(dx), 0) * (size.height - std::abs(dy)) <
            size.width * size.height)
            return;
        Real squares = 0, count = 0;
        for (Index y = std::max<Index>(-dy, 0); y < size.height - std::max<Index>(dy, 0); y += step) {
            for (Index x = std::max<Index>(-dx, 0); x < size.width - std::max<Index>(dx, 0); x += step) {
                const Real miss = frame.row(y + dy)[x + dx] - reference.row(y)[x];
                if (!std::isnan(miss)) squares += miss * miss, count += 1;
            }
        }
        if (squares < least * count)
            least = squares / count, best = {static_cast<Real>(dx), static_cast<Real>(dy)};
    });
    return best;
}

}  // namespace flowsplit::detail::paths
