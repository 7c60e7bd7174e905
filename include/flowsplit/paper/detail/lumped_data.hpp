#pragma once

#include <cmath>

#include "flowsplit/paper/detail/reduced_data.hpp"

namespace flowsplit::detail {

/// A model of the data term's Hessian K, which is dense in time: its row sums A, 2 × 2 at each sample.
///
/// They are exact for flows that are constant in time. That is where K matters, since against anything
/// faster u2 takes the load off the data term, and the smoothness in time outweighs what is left.
template <class Real, class Target>
struct LumpedData {
    LumpedData() = default;
    explicit LumpedData(const Layout& layout) : a(layout) {}

    /// Adds the row sums of one pencil of `data` at `site`: its pulls against the flows (1, 0) and (0, 1).
    void add_row_sums(const ReducedData<Real>& data, const Visit<Real>& from, Site site) const {
        const Index fields = a.layout().fields;
        for (int j = 0; j < 2; ++j) {
            Target::template run<Real>([&]<class P>() FLOWSPLIT_INLINE {
                const Vec2<P> e{as<P>(1 - j), as<P>(j)};
                for (Index t = 0; t < fields; ++t) Line<P, 2>{from.scratch}.set(t, e);
            });
            data.pull(from, from.scratch, 0, from.scratch);
            Target::template run<Real>([&]<class P>() FLOWSPLIT_INLINE {
                const Line<P, 2> q{from.scratch};
                const auto sum = a.template line<P>(site);
                for (Index t = 0; t < fields; ++t) {
                    sum.set(t, 2 * j, sum(t, 2 * j) + q(t, j));
                    sum.set(t, 1, sum(t, 1) + Real(0.5) * q(t, 1 - j));
                }
            });
        }
    }

    /// A row sum may be indefinite. This shifts each until it is definite by more than rounding. The central
    /// stencil may link a cell to nothing, and then only A bounds its correction, so it needs a firmer floor.
    void make_definite(const Sweeper<Real, Target>& sweep, Index reach) const {
        const Index fields = a.layout().fields;
        sweep(a.layout(), Order::any, [&]<class P>(const Visit<Real>& at) FLOWSPLIT_INLINE {
            const auto line = a.template line<P>(at.site);
            P size = 0;
            for (Index t = 0; t < fields; ++t) size += abs(line(t, 0)) + abs(line(t, 2));
            const P floor =
                size * as<P>((reach == 2 ? 0.01 : least_stiffness<Real>) / static_cast<double>(fields));
            for (Index t = 0; t < fields; ++t) {
                const Sym2<P> m = line[t];
                const P radius = sqrt(squared(Vec2<P>{Real(0.5) * (m.xx - m.yy), m.xy}));
                const P smaller_eigenvalue = Real(0.5) * trace(m) - radius;
                line.set(t,
                         shifted(m, max(floor + least_stiffness<Real> * radius - smaller_eigenvalue, P(0))));
            }
        });
    }

    /// Its part in each field of a time line's system.
    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE auto terms(const Visit<Real>& at) const {
        return [line = a.template line<P>(at.site), ahead = at.ahead](Index t) FLOWSPLIT_INLINE {
            line.prefetch(t, ahead);
            return line[t];
        };
    }

    Pencils<Real, 3> a;
};

}  // namespace flowsplit::detail
