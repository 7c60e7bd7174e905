#pragma once

#include <algorithm>
#include <array>
#include <limits>

#include "flowsplit/track/detail/picture.hpp"

namespace flowsplit::detail::paths {

/// A displacement of a patch, and the sum of squares that it leaves.
template <class Real>
struct Match {
    Vec2<Real> shift{};
    Real cost = std::numeric_limits<Real>::max();
};

/// The change of a displacement along x and along y.
template <class Real>
struct Strain {
    Vec2<Real> x{};
    Vec2<Real> y{};
};

/// A small square of the reference frame, to be found again in other frames whatever the light.
template <class Real>
class Patch {
public:
    static constexpr int side = 8;
    static constexpr int area = side * side;

    Patch() = default;

    /// The square round (x, y), or the nearest that fits the image, as it looks after this strain.
    Patch(const Plane<Real>& image, Index x, Index y, const Strain<Real>& strain = {}) : strain_(strain) {
        const Size size = image.size();
        left_ = std::clamp<Index>(x - side / 2, 0, std::max<Index>(size.width - side, 0));
        top_ = std::clamp<Index>(y - side / 2, 0, std::max<Index>(size.height - side, 0));
        const Vec2<Real> e1{1 + strain.x.x, strain.x.y};
        const Vec2<Real> e2{strain.y.x, 1 + strain.y.y};
        Real wide[side + 2][side + 2];
        for_each_cell({side + 2, side + 2}, [&](Index i, Index j) {
            const Vec2<Real> u{static_cast<Real>(left_ + i - 1 - x), static_cast<Real>(top_ + j - 1 - y)};
            const Real from_x = static_cast<Real>(x) + cross(u, e2) / cross(e1, e2);
            const Real from_y = static_cast<Real>(y) + cross(e1, u) / cross(e1, e2);
            wide[j][i] = bilinear(image, std::clamp(from_x, Real{0}, static_cast<Real>(size.width - 1)),
                                  std::clamp(from_y, Real{0}, static_cast<Real>(size.height - 1)));
        });
        for_each_cell({side, side}, [&](Index i, Index j) {
            grey_[j * side + i] = wide[j + 1][i + 1];
            along_x_[j * side + i] = (wide[j + 1][i + 2] - wide[j + 1][i]) / 2;
            along_y_[j * side + i] = (wide[j + 2][i + 1] - wide[j][i + 1]) / 2;
        });
        // The gradient is made blind to an offset and a gain.
        for (Real* values : {grey_, along_x_, along_y_}) {
            Real mean = 0;
            for (int i = 0; i < area; ++i) mean += values[i] / area;
            for (int i = 0; i < area; ++i) values[i] -= mean;
        }
        energy_ = inner(grey_, grey_);
        for (Real* values : {along_x_, along_y_}) {
            const Real share = inner(values, grey_) / (energy_ + tiny);
            for (int i = 0; i < area; ++i) values[i] -= share * grey_[i];
        }
        const Sym2<Real> texture{inner(along_x_, along_x_), inner(along_x_, along_y_),
                                 inner(along_y_, along_y_)};
        texture_ = Axes<Real>(std::isfinite(energy_ + trace(texture)) ? texture : Sym2<Real>{});
    }

    [[nodiscard]] Real energy() const { return energy_; }
    [[nodiscard]] const Strain<Real>& strain() const { return strain_; }

    /// Whether it lies in a frame of this size after this shift, or nearly.
    [[nodiscard]] FLOWSPLIT_INLINE bool in_view(Size size, Vec2<Real> shift) const {
        const auto fits = [](Real corner, Index length) {
            return corner >= -overhang &&
                   corner <= static_cast<Real>(std::max<Index>(length - side, 0)) + overhang;
        };
        return fits(static_cast<Real>(left_) + shift.x, size.width) &&
               fits(static_cast<Real>(top_) + shift.y, size.height);
    }

    /// Σ g gᵀ, without the directions in which it could be the work of this much noise: a `cost`.
    [[nodiscard]] Axes<Real> texture(Real noise) const {
        Axes<Real> kept = texture_;
        const Real least = Real(least_texture) * noise;
        if (kept.weak < std::max(least, Real(edge_roundness) * kept.strong)) kept.weak = 0;
        if (kept.strong < least) kept.strong = 0;
        return kept;
    }

    /// Gauss-Newton from `shift`. `compliance` is the inverse of the texture, where it has one.
    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE Match<Real> refine(const Plane<Real>& image, Vec2<Real> shift,
                                                      const Sym2<Real>& compliance) const {
        Match<Real> best{shift};
        for (int iteration = 0; iteration < 7; ++iteration) {
            const Comparison now = compare<P>(image, shift);
            if (!(now.cost < best.cost)) break;
            Vec2<Real> step = compliance * now.slope;
            if (squared(step) > 1) step = (1 / std::sqrt(squared(step))) * step;
            best = {shift, now.cost};
            shift -= step;
            if (squared(step) < Real(last_step)) return {shift, now.cost};
        }
        return best;
    }

    /// The best whole shift within `reach` of this one. Of two that fit alike, it takes the nearer.
    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE Vec2<Real> search(const Plane<Real>& image, Vec2<Real> shift,
                                                     Index reach) const {
        const Index x0 = left_ + std::lround(shift.x);
        const Index y0 = top_ + std::lround(shift.y);
        const Index last_x = std::min(x0 + reach, image.size().width - side);
        Match<Real> best{shift};
        for (Index y = std::max<Index>(y0 - reach, 0); y <= std::min(y0 + reach, image.size().height - side);
             ++y) {
            for (Index x = std::max<Index>(x0 - reach, 0); x <= last_x; x += P::lanes) {
                P sum = 0, squares = 0, alike = 0;
                for (int j = 0; j < side; ++j) {
                    FLOWSPLIT_UNROLL
                    for (int i = 0; i < side; ++i) {
                        const P seen = P::load(image.row(y + j) + x + i);
                        sum += seen, squares += seen * seen, alike += grey_[j * side + i] * seen;
                    }
                }
                const P distance = square(columns_from<P>(x - x0)) + static_cast<Real>(square(y - y0));
                const P cost = squares - sum * sum * (Real(1) / area) - 2 * alike + energy_ +
                               Real(distant_match) * energy_ * sqrt(distance / static_cast<Real>(reach));
                for (int lane = 0; lane < P::lanes && x + lane <= last_x; ++lane) {
                    if (cost[lane] < best.cost)
                        best = {{static_cast<Real>(x + lane - left_), static_cast<Real>(y - top_)},
                                cost[lane]};
                }
            }
        }
        return best.shift;
    }

private:
    static constexpr Real tiny = Real(1e-12);
    static constexpr Real overhang = 2;

    struct Comparison {
        Real cost;
        Vec2<Real> slope;
    };

    static Real inner(const Real* a, const Real* b) {
        Real sum = 0;
        for (int i = 0; i < area; ++i) sum += a[i] * b[i];
        return sum;
    }

    static Real bilinear(const Plane<Real>& image, Real x, Real y) {
        const auto left = static_cast<Index>(x);
        const auto top = static_cast<Index>(y);
        const auto line = [&](const Real* at) {
            return at[0] + (x - static_cast<Real>(left)) * (at[1] - at[0]);
        };
        const Real upper = line(image.row(top) + left);
        return upper + (y - static_cast<Real>(top)) * (line(image.row(top + 1) + left) - upper);
    }

    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE Comparison compare(const Plane<Real>& image, Vec2<Real> shift) const {
        if (!in_view(image.size(), shift)) return {unknown<Real>, {}};
        const Real x = static_cast<Real>(left_) + shift.x + overhang;
        const Real y = static_cast<Real>(top_) + shift.y + overhang;
        const P right = x - static_cast<Real>(static_cast<Index>(x));
        const P down = y - static_cast<Real>(static_cast<Index>(y));
        const Real* const corner = image.row(static_cast<Index>(y) - 2) + static_cast<Index>(x) - 2;
        const P origin = corner[3 * image.stride() + 3];  // keeps the squares small
        P sum = 0, squares = 0, alike = 0;
        Vec2<P> slope{};
        for (int i = 0; i < side; i += P::lanes) {
            const auto line = [&](int j) FLOWSPLIT_INLINE {
                const P a = P::load(corner + j * image.stride() + i);
                return (a - origin) + right * (P::load(corner + j * image.stride() + i + 1) - a);
            };
            P upper = line(0);
            FLOWSPLIT_UNROLL
            for (int j = 0; j < side; ++j) {
                const P lower = line(j + 1);
                const P seen = upper + down * (lower - upper);
                const int k = j * side + i;
                sum += seen, squares += seen * seen, alike += P::load(grey_ + k) * seen;
                slope += seen * Vec2<P>{P::load(along_x_ + k), P::load(along_y_ + k)};
                upper = lower;
            }
        }
        const auto all = [](const P& p) FLOWSPLIT_INLINE { return static_cast<Real>(total(p)); };
        const Real gain = std::clamp(all(alike) / (energy_ + tiny), Real(least_gain), Real(1 / least_gain));
        return {all(squares) - square(all(sum)) / area + gain * (gain * energy_ - 2 * all(alike)),
                (1 / gain) * Vec2<Real>{all(slope.x), all(slope.y)}};
    }

    Real grey_[area]{};
    Real along_x_[area]{};
    Real along_y_[area]{};
    Real energy_ = 0;
    Axes<Real> texture_{Sym2<Real>{}};
    Strain<Real> strain_;
    Index left_ = 0;
    Index top_ = 0;
};

}  // namespace flowsplit::detail::paths
