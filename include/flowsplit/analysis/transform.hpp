#pragma once

#include <complex>

namespace flowsplit {

/// The affine map p → factor · p + skew · conj(p) + shift, which keeps straight lines straight. Points are
/// x + iy in pixels, counted from the centre of the top left pixel, with y down.
struct Transform {
    std::complex<double> factor = 1;  ///< Its length is the scale, and its angle the clockwise turn.
    std::complex<double> shift = 0;
    std::complex<double> skew = 0;  ///< A stretch along x against y, and a shear, as a rolling shutter makes.

    [[nodiscard]] std::complex<double> operator()(std::complex<double> point) const {
        const std::complex<double> per_x = factor + skew,
                                   per_y(skew.imag() - factor.imag(), factor.real() - skew.real());
        return per_x * point.real() + per_y * point.imag() + shift;
    }

    /// First `inner`, and then this.
    [[nodiscard]] Transform operator*(const Transform& inner) const {
        return {factor * inner.factor + skew * std::conj(inner.skew), (*this)(inner.shift),
                factor * inner.skew + skew * std::conj(inner.factor)};
    }

    [[nodiscard]] Transform inverse() const {
        const double determinant = std::norm(factor) - std::norm(skew);
        return Transform{std::conj(factor) / determinant, 0, -skew / determinant} * Transform{1, -shift};
    }
};

}  // namespace flowsplit
