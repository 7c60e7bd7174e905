#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>

#include "flowsplit/analysis/picture.hpp"

namespace flowsplit {
namespace detail {

/// Paints the pixels within `radius` of a line segment, with a soft edge.
inline void paint_segment(Picture& picture, std::complex<double> from, std::complex<double> to, double radius,
                          Rgb color) {
    const auto first = [&](double a, double b) {
        return static_cast<std::size_t>(std::max(std::min(a, b) - radius, 0.0));
    };
    const auto end = [&](double a, double b, std::size_t extent) {
        return std::min(static_cast<std::size_t>(std::max(std::max(a, b) + radius + 2, 0.0)), extent);
    };
    const std::complex<double> line = to - from;
    for (auto y = first(from.imag(), to.imag()); y < end(from.imag(), to.imag(), picture.shape()[0]); ++y) {
        for (auto x = first(from.real(), to.real()); x < end(from.real(), to.real(), picture.shape()[1]);
             ++x) {
            const auto p = std::complex(static_cast<double>(x), static_cast<double>(y)) - from;
            const double along = std::clamp((p * std::conj(line)).real() / squared_length(line), 0.0, 1.0);
            const double cover = std::clamp(radius + 0.5 - vector_length(p - along * line), 0.0, 1.0);
            std::uint8_t* pixel = &picture(y, x, 0);
            for (std::size_t c = 0; c < 3; ++c) {
                pixel[c] = static_cast<std::uint8_t>(std::lrint(pixel[c] + cover * (color[c] - pixel[c])));
            }
        }
    }
}

/// A yellow arrow with a dark rim, which shows on any footage.
inline void paint_arrow(Picture& picture, std::complex<double> tail, std::complex<double> tip) {
    const double length = vector_length(tip - tail);
    const auto barb = (tail - tip) * (0.25 + 1.2 / std::max(length, 4.0));
    const double radius = std::max(0.5, length / 40);
    for (const auto& [rim, color] : {std::pair{0.5, Rgb{20, 20, 20}}, std::pair{0.0, Rgb{255, 224, 40}}}) {
        for (const auto end :
             {tail, tip + barb * std::polar(1.0, 0.55), tip + barb * std::polar(1.0, -0.55)}) {
            paint_segment(picture, tip, end, radius + rim, color);
        }
    }
}

}  // namespace detail

/// The field as a grid of arrows over `frame`. An arrow is centred on the pixel whose vector it shows, and
/// is cut to 1.5 times the spacing. Those shorter than a pixel are left out.
template <FieldExpression Field>
Picture draw_arrows(const Field& field, Picture frame, const Drawing& drawing = {}) {
    drawing.validate();
    detail::require_field(field);
    const std::size_t height = field.shape()[0], width = field.shape()[1], spacing = drawing.arrow_spacing;
    if (frame.shape() != Shape{height, width, 3}) {
        throw InvalidInput("the frame under the arrows must be " +
                           detail::shape_text(Shape{height, width, 3}) + ", not " +
                           detail::shape_text(frame.shape()));
    }
    for (std::size_t y = std::min(spacing, height) / 2; y < height; y += spacing) {
        for (std::size_t x = std::min(spacing, width) / 2; x < width; x += spacing) {
            const std::complex<double> u(detail::vector_at(field, y, x));
            const double speed = detail::vector_length(u);
            const double length = std::min(speed / drawing.max_speed, 1.5) * static_cast<double>(spacing);
            if (!detail::is_known(u) || speed < drawing.min_speed || length < 1) continue;
            const std::complex centre(static_cast<double>(x), static_cast<double>(y));
            const auto half = u * (length / speed / 2);
            detail::paint_arrow(frame, centre - half, centre + half);
        }
    }
    return frame;
}

}  // namespace flowsplit
