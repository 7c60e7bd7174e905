#pragma once

#include "flowsplit/detail/plane.hpp"

namespace flowsplit::detail {

/// The linear system for one field's flow v, with the robust weights held:
///
///     (J + Σ link) v − Σ link · v_neighbour = b
///
/// J is the data term's 2 × 2 matrix, and the sums run over a pixel's four links.
template <class Real, class Target>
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

    /// Red-black over-relaxation. Each half sweep follows the one before at a row's distance, so all of
    /// them are done while the rows are in cache.
    void relax(const VectorPlane<Real>& flow, int sweeps, double overrelaxation) const {
        const Index height = flow.x.size().height;
        Target::template run<Real>([&]<class P>() FLOWSPLIT_INLINE {
            for (Index front = 0; front < height + 2 * sweeps; ++front) {
                for (Index half = std::max<Index>(front - height + 1, 0); half < 2 * sweeps && half <= front;
                     ++half) {
                    relax_row<P>(flow, front - half, front % 2, static_cast<Real>(overrelaxation));
                }
            }
        });
    }

    VectorPlane<Real> links;  ///< To the east and to the south; 0 past the border.
    VectorPlane<Real> b;
    Plane<Real> inverse_xx, inverse_xy, inverse_yy;

private:
    /// Updates the pixels of a row whose x has this parity. The lanes between them take a step of 0.
    template <AnyPack P>
    FLOWSPLIT_INLINE void relax_row(const VectorPlane<Real>& flow, Index y, Index parity, Real omega) const {
        const Real steps[]{omega, 0, omega, 0, omega, 0, omega, 0, omega};
        const Index stride = flow.x.stride();
        const Index first = y * stride + (P::lanes == 1 ? parity : 0);
        const Index end = y * stride + flow.x.size().width;
        const Index advance = std::max(P::lanes, 2);
        const P step = P::load(steps + (P::lanes == 1 ? 0 : parity));
        Vec2<P> west = flow.template at<P>(first - 1);
        for (Index i = first; i < end; i += advance) {
            const Vec2<P> pulled = b.template at<P>(i) + links.x.template at<P>(i - 1) * west +
                                   links.x.template at<P>(i) * flow.template at<P>(i + 1) +
                                   links.y.template at<P>(i - stride) * flow.template at<P>(i - stride) +
                                   links.y.template at<P>(i) * flow.template at<P>(i + stride);
            const Sym2<P> solved{inverse_xx.template at<P>(i), inverse_xy.template at<P>(i),
                                 inverse_yy.template at<P>(i)};
            const Vec2<P> v = flow.template at<P>(i);
            west = flow.template at<P>(i + advance - 1);  // read before the store that it overlaps
            flow.set(i, v + step * (solved * pulled - v));
        }
    }
};

}  // namespace flowsplit::detail
