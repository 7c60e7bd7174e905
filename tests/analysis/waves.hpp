#pragma once

#include <cmath>
#include <complex>
#include <cstddef>
#include <numbers>

#include "flowsplit/core/tensor.hpp"

// Motions in closed form, for the tests of the analysis. Points and vectors are x + iy.
namespace waves {

using Point = std::complex<double>;

inline double real(std::size_t index) { return static_cast<double>(index); }

inline Point sine(Point amplitude, double period, double t, double phase = 0.7) {
    return amplitude * std::sin(2 * std::numbers::pi * t / period + phase);
}

/// The flow whose vector at time t and point p is `vector(t, p)`.
template <class Real, class Vector>
flowsplit::Flow<Real> flow_of(const flowsplit::Shape& shape, const Vector& vector) {
    auto flow = flowsplit::Flow<Real>::from_shape({shape[0], shape[1], shape[2], 2});
    for (std::size_t t = 0; t < shape[0]; ++t) {
        for (std::size_t y = 0; y < shape[1]; ++y) {
            for (std::size_t x = 0; x < shape[2]; ++x) {
                const Point u = vector(real(t), Point(real(x), real(y)));
                flow(t, y, x, 0) = static_cast<Real>(u.real());
                flow(t, y, x, 1) = static_cast<Real>(u.imag());
            }
        }
    }
    return flow;
}

/// The flow of pixels that are displaced by `position(t, p)`.
template <class Real, class Position>
flowsplit::Flow<Real> steps_of(const flowsplit::Shape& shape, const Position& position) {
    return flow_of<Real>(shape, [&](double t, Point p) { return position(t + 1, p) - position(t, p); });
}

}  // namespace waves
