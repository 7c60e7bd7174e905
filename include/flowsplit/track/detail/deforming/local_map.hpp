#pragma once

#include <cmath>

#include "flowsplit/track/detail/deforming/thresholds.hpp"
#include "flowsplit/track/detail/planes.hpp"

namespace flowsplit::detail::paths::deforming {

/// A 2 × 2 matrix, by its columns. It starts as the identity.
template <class Real>
struct Mat2 {
    Vec2<Real> x{1, 0};
    Vec2<Real> y{0, 1};

    static Mat2 zero() { return {{}, {}}; }

    friend Vec2<Real> operator*(const Mat2& m, const Vec2<Real>& v) { return v.x * m.x + v.y * m.y; }
    friend Mat2 operator*(const Mat2& a, const Mat2& b) { return {a * b.x, a * b.y}; }
    friend Mat2 operator*(Real k, const Mat2& m) { return {k * m.x, k * m.y}; }
    friend Mat2 operator+(const Mat2& a, const Mat2& b) { return {a.x + b.x, a.y + b.y}; }
    friend Mat2 operator-(const Mat2& a, const Mat2& b) { return {a.x - b.x, a.y - b.y}; }
    friend Mat2 transpose(const Mat2& m) { return {{m.x.x, m.y.x}, {m.x.y, m.y.y}}; }
    friend Real determinant(const Mat2& m) { return cross(m.x, m.y); }
    friend Real squared(const Mat2& m) { return squared(m.x) + squared(m.y); }
    friend Mat2 inverse(const Mat2& m) { return 1 / determinant(m) * Mat2{{m.y.y, -m.x.y}, {-m.y.x, m.x.x}}; }
};

/// Where the material round a point has gone: what lay at an offset d from it now lies at shift + F d. It
/// holds a shift and not a place, so that `float` keeps its precision in a large frame.
template <class Real>
struct LocalMap {
    Vec2<Real> shift{};
    Mat2<Real> gradient{};  ///< F, the deformation gradient.

    Vec2<Real> operator()(const Vec2<Real>& offset) const { return shift + gradient * offset; }

    /// The same map, about the point at this offset.
    [[nodiscard]] LocalMap about(const Vec2<Real>& offset) const {
        return {(*this)(offset)-offset, gradient};
    }

    /// Whether a surface could do this.
    [[nodiscard]] bool is_sound() const {
        const Real area = determinant(gradient);
        return area * Real(most_swelling) > 1 && area < Real(most_swelling) &&
               squared(gradient) < Real(most_swelling) * area && std::isfinite(squared(shift));
    }

    friend LocalMap operator*(const LocalMap& a, const LocalMap& b) {
        return {a(b.shift), a.gradient * b.gradient};
    }
    friend LocalMap inverse(const LocalMap& m) {
        const Mat2<Real> back = inverse(m.gradient);
        return {Real{-1} * (back * m.shift), back};
    }
};

/// How far apart two maps put the point halfway between theirs, in the material's own lengths. The second's
/// point lies at `offset` from the first's. It is 0 for any quadratic field.
template <class Real>
Real squared_gap(const LocalMap<Real>& a, const LocalMap<Real>& b, const Vec2<Real>& offset) {
    const Vec2<Real> half = Real(0.5) * offset;
    return squared(inverse(a.gradient) * (a(half) - offset - b(Real{-1} * half)));
}

/// NaN outside the picture.
template <class Real>
FLOWSPLIT_INLINE inline Real bilinear(const Plane<Real>& image, const Vec2<Real>& at) {
    const Size size = image.size();
    if (!(at.x >= 0 && at.y >= 0 && at.x <= static_cast<Real>(size.width - 1) &&
          at.y <= static_cast<Real>(size.height - 1)))
        return unknown<Real>;
    const auto x = static_cast<Index>(at.x), y = static_cast<Index>(at.y);
    const Real across = at.x - static_cast<Real>(x), down = at.y - static_cast<Real>(y);
    const Real *upper = image.row(y) + x, *lower = upper + image.stride();
    const Real top = upper[0] + across * (upper[1] - upper[0]);
    return top + down * (lower[0] + across * (lower[1] - lower[0]) - top);
}

template <class Real>
Vec2<Real> vector_of(Index x, Index y) {
    return {static_cast<Real>(x), static_cast<Real>(y)};
}

}  // namespace flowsplit::detail::paths::deforming
