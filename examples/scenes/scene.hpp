#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <numbers>

#include "flowsplit/core/tensor.hpp"

// Scenes in closed form, which can be moved by any fraction of a pixel without interpolation.
namespace scene {

/// A place or a vector in the picture, as x + iy.
using Point = std::complex<double>;

inline constexpr double two_pi = 2 * std::numbers::pi;

inline Point point_at(std::size_t y, std::size_t x) {
    return {static_cast<double>(x), static_cast<double>(y)};
}

/// A smooth random function from −1 to 1 whose features are about 1 wide: a cubic B-spline of hashed values.
inline double noise(Point p) {
    const auto hashed = [](std::uint32_t column, std::uint32_t row) {
        std::uint32_t bits = column * 73856093 ^ row * 19349663;
        for (const std::uint32_t odd : {0x9E3779B1U, 0x2C1B3C6DU, 0x297A2D39U})
            bits = (bits ^ bits >> 15) * odd;
        return bits / 2147483648.0 - 1;
    };
    const auto spline = [](double f) {
        const double g = 1 - f;
        return std::array{g * g * g / 6, 2.0 / 3 - f * f * (1 + g) / 2, 2.0 / 3 - g * g * (1 + f) / 2,
                          f * f * f / 6};
    };
    const double left = std::floor(p.real()), top = std::floor(p.imag());
    const auto across = spline(p.real() - left), down = spline(p.imag() - top);
    const auto first = [](double whole) {
        return static_cast<std::uint32_t>(static_cast<std::int64_t>(whole) - 1);
    };
    double sum = 0;
    for (std::uint32_t j = 0; j < 4; ++j) {
        for (std::uint32_t i = 0; i < 4; ++i)
            sum += across[i] * down[j] * hashed(first(left) + i, first(top) + j);
    }
    return sum;
}

/// A mottled grey surface, with detail from 2 to 16 pixels wide.
inline double texture(Point p) {
    const Point turn = std::polar(1.0, 0.6);  // hides the lattice
    return 0.5 + 0.2 * noise(p * turn / 2.0) + 0.2 * noise(p / turn / 5.0) + 0.2 * noise(p / 16.0);
}

/// The share of a pixel that a shape covers, `depth` pixels inside its edge.
inline double cover(double depth) { return std::clamp(0.5 + depth / 1.5, 0.0, 1.0); }

/// The clip whose grey value at frame t and point p is `grey(t, p)`.
template <std::invocable<double, Point> Grey>
flowsplit::Volume<double> film(const flowsplit::Shape& shape, const Grey& grey) {
    auto clip = flowsplit::Volume<double>::from_shape(shape);
    for (std::size_t t = 0; t < shape[0]; ++t) {
        for (std::size_t y = 0; y < shape[1]; ++y) {
            for (std::size_t x = 0; x < shape[2]; ++x)
                clip(t, y, x) = grey(static_cast<double>(t), point_at(y, x));
        }
    }
    return clip;
}

}  // namespace scene
