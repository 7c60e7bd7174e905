#pragma once

#include "flowsplit/detail/pack.hpp"

namespace flowsplit::detail {

/// A vector in the image plane, of packs or of scalars.
template <class P>
struct Vec2 {
    P x{};
    P y{};

    FLOWSPLIT_INLINE friend Vec2 operator+(const Vec2& a, const Vec2& b) { return {a.x + b.x, a.y + b.y}; }
    FLOWSPLIT_INLINE friend Vec2 operator-(const Vec2& a, const Vec2& b) { return {a.x - b.x, a.y - b.y}; }
    FLOWSPLIT_INLINE friend Vec2 operator*(const P& k, const Vec2& a) { return {k * a.x, k * a.y}; }
    FLOWSPLIT_INLINE Vec2& operator+=(const Vec2& b) { return *this = *this + b; }
    FLOWSPLIT_INLINE Vec2& operator-=(const Vec2& b) { return *this = *this - b; }
    FLOWSPLIT_INLINE friend P dot(const Vec2& a, const Vec2& b) { return a.x * b.x + a.y * b.y; }
    FLOWSPLIT_INLINE friend P cross(const Vec2& a, const Vec2& b) { return a.x * b.y - a.y * b.x; }
    FLOWSPLIT_INLINE friend P squared(const Vec2& a) { return dot(a, a); }
};

/// A symmetric 2 × 2 matrix.
template <class P>
struct Sym2 {
    P xx{};
    P xy{};
    P yy{};

    FLOWSPLIT_INLINE friend Sym2 operator+(const Sym2& a, const Sym2& b) {
        return {a.xx + b.xx, a.xy + b.xy, a.yy + b.yy};
    }
    FLOWSPLIT_INLINE friend Sym2 operator*(const P& k, const Sym2& a) {
        return {k * a.xx, k * a.xy, k * a.yy};
    }
    FLOWSPLIT_INLINE friend Vec2<P> operator*(const Sym2& a, const Vec2<P>& u) {
        return {a.xx * u.x + a.xy * u.y, a.xy * u.x + a.yy * u.y};
    }
    FLOWSPLIT_INLINE friend P trace(const Sym2& a) { return a.xx + a.yy; }
    FLOWSPLIT_INLINE friend P determinant(const Sym2& a) { return a.xx * a.yy - a.xy * a.xy; }
    FLOWSPLIT_INLINE friend Sym2 inverse(const Sym2& a) {
        return (as<P>(1) / determinant(a)) * Sym2{a.yy, -a.xy, a.xx};
    }

    /// a + k I
    FLOWSPLIT_INLINE friend Sym2 shifted(const Sym2& a, const P& k) { return {a.xx + k, a.xy, a.yy + k}; }
};

/// u uᵀ
template <class P>
FLOWSPLIT_INLINE inline Sym2<P> outer(const Vec2<P>& u) {
    return {u.x * u.x, u.x * u.y, u.y * u.y};
}

}  // namespace flowsplit::detail
