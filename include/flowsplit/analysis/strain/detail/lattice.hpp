#pragma once

#include <cmath>
#include <limits>
#include <vector>

#include "flowsplit/analysis/record.hpp"
#include "flowsplit/detail/plane.hpp"

namespace flowsplit::detail::straining {

template <class Real>
inline constexpr Real unknown = std::numeric_limits<Real>::quiet_NaN();

/// `yes` in the lanes where the value is finite.
template <AnyPack P>
FLOWSPLIT_INLINE inline P if_finite(const P& value, const P& yes, const P& no) {
    return if_less(abs(value), P(std::numeric_limits<typename P::Real>::infinity()), yes, no);
}

/// The mean of those of the two that are known.
template <AnyPack P>
FLOWSPLIT_INLINE inline Vec2<P> mean_of_known(const Vec2<P>& a, const Vec2<P>& b) {
    const auto mean = [](const P& p, const P& q)
                          FLOWSPLIT_INLINE { return as<P>(0.5) * (if_finite(p, p, q) + if_finite(q, q, p)); };
    return {mean(a.x, b.x), mean(a.y, b.y)};
}

/// Something for each axis, 0 for x and 1 for y.
template <class T>
using ByAxis = std::array<T, 2>;

/// The derivatives of the displacement along x and along y, which are the columns of F − I. They are NaN
/// where unknown, and in the margin.
template <class Real>
struct Gradient : ByAxis<VectorPlane<Real>> {
    explicit Gradient(Size size)
        : ByAxis<VectorPlane<Real>>{VectorPlane<Real>(size), VectorPlane<Real>(size)} {
        for (const VectorPlane<Real>& slope : *this) slope.fill(unknown<Real>);
    }

    [[nodiscard]] std::array<const Plane<Real>*, 4> planes() const {
        return {&(*this)[0].x, &(*this)[0].y, &(*this)[1].x, &(*this)[1].y};
    }
};

/// The plane's number at the index y · stride + x.
template <class Real>
FLOWSPLIT_INLINE inline Real& cell(const Plane<Real>& plane, Index i) {
    return plane.row(0)[i];
}

/// One frame of the paths as points that are linked to their four neighbours. A link holds unless it is cut,
/// or either end is unknown. All that is done in space goes along links that hold.
template <class Real>
class Lattice {
public:
    explicit Lattice(const MotionRecord<Real>& record)
        : size{static_cast<Index>(record.displacement.shape[2]),
               static_cast<Index>(record.displacement.shape[1])},
          shift(size),
          cuts{Plane<Real>(size), Plane<Real>(size)},
          reader_(record.displacement),
          blind_(record.displacement.shape[1] * record.displacement.shape[2]),
          pairs_(2 * blind_.size()) {
        shift.fill(unknown<Real>);
        const auto is_blind = [](const auto& map, std::size_t i) {
            return map.size() > 0 && !std::isfinite(map.data()[i]);
        };
        for (std::size_t i = 0; i < blind_.size(); ++i) {
            if (is_blind(record.uncertainty, 2 * i) || is_blind(record.uncertainty, 2 * i + 1) ||
                is_blind(record.visible_uncertainty, i) || is_blind(record.slope_uncertainty, i))
                blind_[i] = unknown<Real>;
        }
    }

    void load(std::size_t frame) {
        checkpoint();
        reader_.read(frame, 0, pairs_);
        for_each_band(size, [&](Index top, Index bottom) {
            for (Index y = top; y < bottom; ++y) {
                const Real *pairs = pairs_.data() + 2 * y * size.width,
                           *blind = blind_.data() + y * size.width;
                Real *u = shift.x.row(y), *v = shift.y.row(y);
                for (Index x = 0; x < size.width; ++x) {
                    // NaN unless both components are finite.
                    const Real spoilt = blind[x] + 0 * pairs[2 * x] + 0 * pairs[2 * x + 1];
                    u[x] = pairs[2 * x] + spoilt, v[x] = pairs[2 * x + 1] + spoilt;
                }
            }
        });
    }

    /// Makes a point unknown in all frames that are loaded from now on.
    void drop(Index x, Index y) { blind_.data()[y * size.width + x] = unknown<Real>; }

    /// From one index to the next along an axis.
    [[nodiscard]] FLOWSPLIT_INLINE Index step(std::size_t axis) const {
        return axis == 0 ? 1 : shift.x.stride();
    }
    [[nodiscard]] Index index(Index x, Index y) const { return y * step(1) + x; }

    /// The change of the displacement over the link from i to the next point. It is NaN unless that holds.
    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE Vec2<P> difference(std::size_t axis, Index i) const {
        const P cut = cuts[axis].template at<P>(i);
        return shift.template at<P>(i + step(axis)) - shift.template at<P>(i) + Vec2<P>{cut, cut};
    }

    [[nodiscard]] bool is_known(Index i) const { return !std::isnan(cell(shift.x, i)); }
    [[nodiscard]] bool holds(std::size_t axis, Index i) const {
        return !std::isnan(cell(shift.x, i) + cell(shift.x, i + step(axis)) + cell(cuts[axis], i));
    }

    /// Central differences, and one-sided ones at an edge. A point that juts out from an edge has no link
    /// along it, and takes that derivative from its neighbour. All four are known, or none.
    void differentiate(const Gradient<Real>& gradient) const {
        for_each_pack<BestTarget>(shift.x, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const auto central = [&](std::size_t axis, Index i) FLOWSPLIT_INLINE {
                return mean_of_known(difference<P>(axis, i - step(axis)), difference<P>(axis, i));
            };
            ByAxis<Vec2<P>> slope{central(0, p.i), central(1, p.i)};
            if (any_above(abs(if_finite(slope[0].x, P(1), P(0)) - if_finite(slope[1].x, P(1), P(0))), P(0))) {
                for (std::size_t axis = 0; axis < 2; ++axis) {
                    const std::size_t other = 1 - axis;
                    const Index before = p.i - step(other), after = p.i + step(other);
                    const Vec2<P> lent =
                        mean_of_known(central(axis, before) + P(0) * difference<P>(other, before),
                                      central(axis, after) + P(0) * difference<P>(other, p.i));
                    const Vec2<P> own = slope[axis];
                    slope[axis] = {if_finite(own.x, own.x, lent.x), if_finite(own.y, own.y, lent.y)};
                }
            }
            const Vec2<P> spoilt = P(0) * (slope[0] + slope[1]);
            gradient[0].set(p.i, slope[0] + spoilt), gradient[1].set(p.i, slope[1] + spoilt);
        });
    }

    Size size;
    VectorPlane<Real> shift;   ///< NaN where it is unknown or the picture cannot tell it, and in the margin.
    ByAxis<Plane<Real>> cuts;  ///< NaN where the link to the next point is cut, and else 0.

private:
    const FlowReader<Real>& reader_;
    std::vector<Real> blind_;  // NaN where an uncertainty is infinite, and else 0
    std::vector<Real> pairs_;
};

}  // namespace flowsplit::detail::straining
