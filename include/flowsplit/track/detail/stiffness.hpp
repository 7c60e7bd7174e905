#pragma once

#include "flowsplit/track/detail/raster.hpp"

namespace flowsplit::detail::paths {

/// W = Σ w g gᵀ between the nodes of a layer. It is the same in every frame.
template <class Real>
struct Stiffness {
    struct Node {
        Sym2<Real> own, east, south;
        Sym2<Real> across;  ///< Along both diagonals of the cell to the south-east.
    };

    Raster<Node> nodes;
    Raster<Sym2<Real>> lumped;  ///< The sum of each row.

    explicit Stiffness(Size size) : nodes(size), lumped(size) {}

    /// Adds a pixel that lies this far into the cell of node (x, y).
    void add(Index x, Index y, Real right, Real down, const Sym2<Real>& w) {
        const Real along[2]{1 - right, right};
        const Real below[2]{1 - down, down};
        const auto put = [&](Sym2<Real>& to, Real share) { to = to + share * w; };
        for (Index k = 0; k < 2; ++k) {
            for (Index i = 0; i < 2; ++i) {
                put(nodes(x + i, y + k).own, square(along[i] * below[k]));
                put(lumped(x + i, y + k), along[i] * below[k]);
            }
            put(nodes(x, y + k).east, along[0] * along[1] * square(below[k]));
            put(nodes(x + k, y).south, square(along[k]) * below[0] * below[1]);
        }
        put(nodes(x, y).across, along[0] * along[1] * below[0] * below[1]);
    }

    /// out = W v, for vectors of numbers or of packs.
    template <class V>
    FLOWSPLIT_INLINE void apply(const V* v, V* out) const {
        const Index width = nodes.extent.width;
        const auto times = [](const Sym2<Real>& m, const V& u) FLOWSPLIT_INLINE {
            return V{m.xx * u.x + m.xy * u.y, m.xy * u.x + m.yy * u.y};
        };
        // Links that would wrap round a row's end are zero.
        for (Index i = 0; i < nodes.count(); ++i) {
            V sum = times(nodes[i].own, v[i]);
            if (i + 1 < nodes.count()) sum += times(nodes[i].east, v[i + 1]);
            if (i > 0) sum += times(nodes[i - 1].east, v[i - 1]);
            if (i + width < nodes.count()) {
                sum += times(nodes[i].south, v[i + width]);
                if (i + width + 1 < nodes.count()) sum += times(nodes[i].across, v[i + width + 1]);
                if (i > 0) sum += times(nodes[i - 1].across, v[i + width - 1]);
            }
            if (i >= width) {
                sum += times(nodes[i - width].south, v[i - width]) +
                       times(nodes[i - width].across, v[i - width + 1]);
                if (i > width) sum += times(nodes[i - width - 1].across, v[i - width - 1]);
            }
            out[i] = sum;
        }
    }
};

}  // namespace flowsplit::detail::paths
