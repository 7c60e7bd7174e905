#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <vector>

#include "flowsplit/core/tensor.hpp"
#include "flowsplit/detail/pack.hpp"
#include "flowsplit/detail/parallel.hpp"

// Sampling between pixels. Past the border, the nearest pixel stands in.

namespace flowsplit::detail {

/// |v|², without the slow overflow guards of std::norm and std::abs.
template <Scalar Real>
Real squared_length(std::complex<Real> v) {
    return v.real() * v.real() + v.imag() * v.imag();
}

template <Scalar Real>
Real vector_length(std::complex<Real> v) {
    return std::sqrt(squared_length(v));
}

/// Runs body(top, bottom) on strips of a few rows each.
template <class Body>
void for_each_strip(std::size_t height, std::size_t width, int threads, const Body& body) {
    constexpr std::size_t task_pixels = 4096;
    const std::size_t rows = task_pixels / std::max<std::size_t>(width, 1) + 1;
    parallel_for(threads, static_cast<Index>((height + rows - 1) / rows), [&](Index task, int) {
        const std::size_t top = static_cast<std::size_t>(task) * rows;
        body(top, std::min(top + rows, height));
    });
}

/// Runs body(y, x, x + iy) for every pixel.
template <Scalar Real, class Body>
void for_each_point(std::size_t height, std::size_t width, int threads, const Body& body) {
    for_each_strip(height, width, threads, [&](std::size_t top, std::size_t bottom) {
        for (std::size_t y = top; y < bottom; ++y) {
            for (std::size_t x = 0; x < width; ++x) {
                body(y, x, std::complex<Real>(static_cast<Real>(x), static_cast<Real>(y)));
            }
        }
    });
}

/// A coordinate as the pixel at or before it and the fraction beyond that pixel.
template <Scalar Real>
struct Between {
    Between(Real coordinate, std::size_t extent) : last(static_cast<Index>(extent) - 1) {
        const Real inside = coordinate > 0 ? std::min(coordinate, static_cast<Real>(last)) : 0;
        whole = static_cast<Index>(inside);
        fraction = inside - static_cast<Real>(whole);
    }

    [[nodiscard]] std::size_t pixel(Index offset) const {
        return static_cast<std::size_t>(std::clamp<Index>(whole + offset, 0, last));
    }

    /// The Catmull–Rom weights of the pixels at offsets −1 to 2.
    [[nodiscard]] std::array<Real, 4> cubic_weights() const {
        const Real f = fraction, g = 1 - fraction;
        return {-f * g * g / 2, g * (1 + f - 3 * f * f / 2), f * (1 + g - 3 * g * g / 2), -g * f * f / 2};
    }

    Index last;
    Index whole = 0;
    Real fraction = 0;
};

/// Linear interpolation along one axis between two grids that cover the same length.
template <class Real>
struct Stretch {
    Stretch(Index from, Index to) {
        for (Index i = 0; i < to; ++i) {
            const double centre =
                (static_cast<double>(i) + 0.5) * static_cast<double>(from) / static_cast<double>(to);
            const Between<double> place(centre - 0.5, static_cast<std::size_t>(from));
            before.push_back(place.whole);
            share.push_back(static_cast<Real>(place.fraction));
        }
    }

    std::vector<Index> before;
    std::vector<Real> share;  ///< Of the sample after that one.
};

template <Scalar Real>
FLOWSPLIT_INLINE inline std::complex<Real> bilinear_vector(const FlowField<Real>& field,
                                                           std::complex<Real> point) {
    const auto width = static_cast<Index>(field.shape()[1]);
    const Between<Real> y(point.imag(), field.shape()[0]), x(point.real(), field.shape()[1]);
    const Real* const corner = field.data() + 2 * (y.whole * width + x.whole);
    const Index right = x.whole < x.last ? 2 : 0, down = y.whole < y.last ? 2 * width : 0;
    const auto component = [&](const Real* at) FLOWSPLIT_INLINE {
        const Real upper = at[0] + x.fraction * (at[right] - at[0]);
        return upper + y.fraction * (at[down] + x.fraction * (at[down + right] - at[down]) - upper);
    };
    return {component(corner), component(corner + 1)};
}

/// Writes the channels of a row-major (y, x, channel) frame at `point` to `out`, by bicubic interpolation.
template <Scalar Real, class Sample>
void bicubic_pixel(const Sample* frame, const Shape& shape, std::complex<Real> point, Sample* out) {
    using Sum = std::conditional_t<sizeof(Sample) <= 2, Real, double>;
    const auto [height, width, channels] = shape;
    const Between<Real> y(point.imag(), height), x(point.real(), width);
    const auto down = y.cubic_weights(), across = x.cubic_weights();
    const std::array rows{y.pixel(-1), y.pixel(0), y.pixel(1), y.pixel(2)};
    const std::array columns{x.pixel(-1), x.pixel(0), x.pixel(1), x.pixel(2)};
    for (std::size_t c = 0; c < channels; ++c) {
        const auto sample = [&](std::size_t j, std::size_t i) {
            return frame[(rows[j] * width + columns[i]) * channels + c];
        };
        // Sums of differences keep a flat region, such as an opaque alpha channel, exactly as it is.
        const Sample nearest = sample(y.fraction < Real(0.5) ? 1 : 2, x.fraction < Real(0.5) ? 1 : 2);
        auto sum = static_cast<Sum>(nearest);
        for (std::size_t j = 0; j < 4; ++j) {
            for (std::size_t i = 0; i < 4; ++i) {
                sum += static_cast<Sum>(down[j] * across[i]) *
                       (static_cast<Sum>(sample(j, i)) - static_cast<Sum>(nearest));
            }
        }
        if constexpr (std::floating_point<Sample>) {
            out[c] = std::isfinite(sum) ? static_cast<Sample>(sum) : nearest;  // A masked hole must not grow.
        } else {
            constexpr auto lowest = static_cast<Sum>(std::numeric_limits<Sample>::lowest());
            constexpr auto highest = static_cast<Sum>(std::numeric_limits<Sample>::max());
            out[c] = static_cast<Sample>(std::clamp(sum + (sum < 0 ? Sum(-0.5) : Sum(0.5)), lowest, highest));
        }
    }
}

}  // namespace flowsplit::detail
