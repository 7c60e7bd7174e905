#pragma once

#include <cmath>
#include <cstddef>
#include <numbers>
#include <vector>

#include "flowsplit/detail/vec2.hpp"

namespace flowsplit::detail {

/// The product of x + iy and another such number.
template <class P>
FLOWSPLIT_INLINE inline Vec2<P> complex_product(const Vec2<P>& a, const Vec2<P>& b) {
    return {a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x};
}

/// A radix-2 Fourier transform of as many series as a pack has lanes, which Eigen's cannot do. A series fills
/// at most a quarter of the transform, and zeros the rest. One object serves one thread.
template <class Real>
class PaddedFourier {
public:
    /// `size` is a power of two, 4 or more.
    explicit PaddedFourier(std::size_t size) : turns_(size / 2), reversed_(size / 4) {
        for (std::size_t k = 0; k < turns_.size(); ++k) {
            const double angle =
                -std::numbers::pi * static_cast<double>(k) / static_cast<double>(turns_.size());
            turns_[k] = {static_cast<Real>(std::cos(angle)), static_cast<Real>(std::sin(angle))};
        }
        for (std::size_t t = 1; t < reversed_.size(); ++t)
            reversed_[t] = reversed_[t / 2] / 2 + t % 2 * (size / 2);
    }

    [[nodiscard]] std::size_t size() const { return 2 * turns_.size(); }

    /// Transforms `sample(t)` for t < `count`.
    template <AnyPack P, class Sample>
    FLOWSPLIT_INLINE void transform(std::size_t count, const Sample& sample) {
        const std::size_t n = size();
        if (values_.size() < 2 * n * P::lanes) values_.resize(2 * n * P::lanes);
        Real* const values = values_.data();
        // The first two stages would only add zeros.
        for (std::size_t t = 0; t < reversed_.size(); ++t) {
            const Vec2<P> value = t < count ? sample(t) : Vec2<P>{P(0), P(0)};
            for (std::size_t k = 0; k < 4; ++k) store(values, reversed_[t] + k, value);
        }
        for (std::size_t half = 4, stride = n / 8; half < n; half *= 2, stride /= 2) {
            for (std::size_t k = 0; k < half; ++k) {
                const Vec2<P> turn{P(turns_[k * stride].x), P(turns_[k * stride].y)};
                for (std::size_t i = k; i < n; i += 2 * half) {
                    const Vec2<P> even = load<P>(values, i),
                                  odd = complex_product(turn, load<P>(values, i + half));
                    store(values, i, even + odd);
                    store(values, i + half, even - odd);
                }
            }
        }
    }

    /// Σ sample(t) exp(−2πi k t / size), of the last transform.
    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE Vec2<P> at(std::size_t k) const {
        return load<P>(values_.data(), k);
    }

private:
    template <AnyPack P>
    FLOWSPLIT_INLINE static Vec2<P> load(const Real* values, std::size_t k) {
        return {P::load(values + 2 * k * P::lanes), P::load(values + (2 * k + 1) * P::lanes)};
    }
    template <AnyPack P>
    FLOWSPLIT_INLINE static void store(Real* values, std::size_t k, const Vec2<P>& value) {
        value.x.store(values + 2 * k * P::lanes);
        value.y.store(values + (2 * k + 1) * P::lanes);
    }

    std::vector<Vec2<Real>> turns_;
    std::vector<std::size_t> reversed_;
    std::vector<Real> values_;
};

}  // namespace flowsplit::detail
