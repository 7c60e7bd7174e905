#pragma once

#include "flowsplit/detail/plane.hpp"

namespace flowsplit::detail {

/// The linear system for one field's flow v, with the robust weights held:
///
///     (J + Σ link) v − Σ link · v_neighbour = b
///
/// J is the data term's 2 × 2 matrix, and the sums run over a pixel's four links.
template <class Real>
struct FieldSystem {
    explicit FieldSystem(Size largest)
        : links(largest), b(largest), inverse_xx(largest), inverse_xy(largest), inverse_yy(largest) {}

    void resize(Size size) {
        links.resize(size);
        b.resize(size);
        for (Plane<Real>* plane : {&inverse_xx, &inverse_xy, &inverse_yy}) plane->resize(size);
        links.x.clear_before();
        links.y.clear_before();
    }

    /// Stores one pack's equations. Its links, and those of the pixels before it, must be set.
    template <AnyPack P>
    FLOWSPLIT_INLINE void set(Index i, const Sym2<P>& data, const Vec2<P>& right_side,
                              const Vec2<P>& present) const {
        const P linked = links.x.template at<P>(i) + links.x.template at<P>(i - 1) +
                         links.y.template at<P>(i) + links.y.template at<P>(i - links.y.stride());
        // A little inertia holds a flow that nothing else determines, and outweighs rounding in J.
        const P inertia = Real(1e-4) + Real(1e-5) * trace(data);
        const Sym2<P> solved = inverse(shifted(data, linked + inertia));
        inverse_xx.set(i, solved.xx);
        inverse_xy.set(i, solved.xy);
        inverse_yy.set(i, solved.yy);
        b.set(i, right_side + inertia * present);
    }

    VectorPlane<Real> links;  ///< To the east and to the south; 0 past the border.
    VectorPlane<Real> b;
    Plane<Real> inverse_xx, inverse_xy, inverse_yy;
};

}  // namespace flowsplit::detail
