#pragma once

#include <algorithm>

#include "flowsplit/paper/detail/relaxation.hpp"

// What a coarse pencil takes from the up to four pencils that merge into it.

namespace flowsplit::detail {

/// Calls visit(y, column) for each pencil of `fine` that merges into the coarse one.
template <class Real, class Visitor>
FLOWSPLIT_INLINE inline void for_each_child(const Level<Real>& fine, const Visit<Real>& parent,
                                            const Visitor& visit) {
    const Index reach = fine.mesh.reach();
    const Index top = fine.down.first_child(parent.y);
    const Index left = fine.across.first_child(parent.column);
    const Index bottom = std::min(fine.layout().rows - 1, fine.down.merges ? top + reach : top);
    const Index right = std::min(fine.layout().columns - 1, fine.across.merges ? left + reach : left);
    for (Index y = top; y <= bottom; y += reach) {
        for (Index column = left; column <= right; column += reach) visit(y, column);
    }
}

template <AnyPack P, int Components>
FLOWSPLIT_INLINE inline void clear(Line<P, Components> line, Index fields) {
    for (Index t = 0; t < fields; ++t) line.set(t, {});
}

/// The coarse b is the sum of the fine residuals, and the coarse κ the mean of the fine one.
/// After one forward sweep from zero, a residual is just the pull of the neighbours that came later.
template <AnyPack P, int Reach, class Real>
FLOWSPLIT_INLINE inline void restrict_system(const Level<Real>& fine, const Level<Real>& coarse,
                                             const Visit<Real>& at) {
    const Index fields = fine.layout().fields;
    const auto b = coarse.z.template line<P>(at.site);
    const auto kappa = coarse.kappa.template line<P>(at.site);
    const P per_area = P(1) / max(coarse.mesh.template area<P>(at.y, at.column), P(1));
    const Index ahead = (fine.across.merges ? 2 : 1) * fine.layout().stride();
    clear(b, fields);
    clear(kappa, fields);
    for_each_child(fine, at, [&](Index y, Index column) FLOWSPLIT_INLINE {
        const Star<P, Reach> star(fine.mesh, fine.kappa, y, column);
        Line<P, 2> later[4];
        FLOWSPLIT_UNROLL
        for (std::size_t d = 0; d < 4; ++d) {
            later[d] =
                fine.z.template line<P>(fine.comes_first(d, y, column) ? fine.layout().zeros() : star.end[d]);
        }
        const auto own = fine.kappa.template line<P>(fine.layout().site(y, column));
        const P share = star.area * per_area;
        for (Index t = 0; t < fields; ++t) {
            star.prefetch(t, ahead);
            later[3].prefetch(t, ahead);
            Vec2<P> sum = b[t];
            FLOWSPLIT_UNROLL
            for (std::size_t d = 0; d < 4; ++d) sum += star.weight(d, t) * later[d][t];
            b.set(t, sum);
            kappa.set(t, kappa[t] + share * own[t]);
        }
    });
}

}  // namespace flowsplit::detail
