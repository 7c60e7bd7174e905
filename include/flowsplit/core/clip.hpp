#pragma once

#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <limits>
#include <string>
#include <type_traits>

#include "flowsplit/core/detail/require.hpp"
#include "flowsplit/core/error.hpp"
#include "flowsplit/core/tensor.hpp"

namespace flowsplit {

/// A grey value: an 8-bit or 16-bit integer, whose largest value is white, or a float, where 1 is.
template <class T>
concept Sample = std::floating_point<T> || (std::integral<T> && sizeof(T) <= 2 && !std::same_as<T, bool>);

/// Frames indexed (t, y, x): any xtensor container, view or expression, or a ClipView.
template <class C>
concept Clip = Sample<std::remove_cv_t<typename C::value_type>> && requires(const C& clip, std::size_t i) {
    { clip.shape().size() } -> std::convertible_to<std::size_t>;
    { clip(i, i, i) } -> std::convertible_to<typename C::value_type>;
};

/// Frames in memory that the caller owns, and keeps alive while the view is in use.
template <Sample T>
class ClipView {
public:
    using value_type = T;

    /// Steps along (t, y, x), in samples and not in bytes. They may be negative.
    using Strides = std::array<std::ptrdiff_t, 3>;

    ClipView(const T* first, const Shape& shape, const Strides& strides)
        : first_(first), shape_(shape), strides_(strides) {
        if (first == nullptr && shape[0] * shape[1] * shape[2] != 0) {
            throw InvalidInput("the pointer to the clip's samples is null");
        }
    }

    /// Frames stored one after another, row by row.
    ClipView(const T* first, const Shape& shape)
        : ClipView(
              first, shape,
              {static_cast<std::ptrdiff_t>(shape[1] * shape[2]), static_cast<std::ptrdiff_t>(shape[2]), 1}) {}

    [[nodiscard]] const Shape& shape() const { return shape_; }

    T operator()(std::size_t t, std::size_t y, std::size_t x) const {
        return first_[static_cast<std::ptrdiff_t>(t) * strides_[0] +
                      static_cast<std::ptrdiff_t>(y) * strides_[1] +
                      static_cast<std::ptrdiff_t>(x) * strides_[2]];
    }

private:
    const T* first_;
    Shape shape_;
    Strides strides_;
};

namespace detail {

template <Clip C>
Shape checked_shape(const C& clip) {
    const auto& extents = clip.shape();
    if (extents.size() != 3) {
        throw InvalidInput("a clip has the 3 axes (t, y, x), and this has " + std::to_string(extents.size()));
    }
    Shape shape{};
    std::copy(extents.begin(), extents.end(), shape.begin());
    if (shape[0] * shape[1] * shape[2] == 0) throw InvalidInput("the clip is empty: " + shape_text(shape));
    if (shape[0] < 2) throw InvalidInput("the clip has one frame, and motion needs at least two");
    return shape;
}

/// Throws at the first sample that is infinite, or NaN unless that is allowed.
template <Scalar Real>
void require_finite(const Volume<Real>& grey, bool allow_nan) {
    for (std::size_t i = 0; i < grey.size(); ++i) {
        const Real value = grey.data()[i];
        if (std::isfinite(value) || (allow_nan && std::isnan(value))) continue;
        const std::size_t row = i / grey.shape(2);
        throw InvalidInput("the sample at frame " + std::to_string(row / grey.shape(1)) + ", x " +
                           std::to_string(i % grey.shape(2)) + ", y " + std::to_string(row % grey.shape(1)) +
                           " is not finite (" + number_text(value) + ")");
    }
}

/// A sample with white as 1.
template <Scalar Real, Sample Value>
Real grey_value(Value sample) {
    if constexpr (std::integral<Value>) return static_cast<Real>(sample) / std::numeric_limits<Value>::max();
    return static_cast<Real>(sample);
}

/// Sets frame t of `grey` from the clip.
template <Scalar Real, Clip C>
void copy_grey(const C& clip, std::size_t t, Volume<Real>& grey) {
    using Value = std::remove_cv_t<typename C::value_type>;
    const Shape shape = grey.shape();
    Real* out = grey.data() + t * shape[1] * shape[2];
    for (std::size_t y = 0; y < shape[1]; ++y) {
        for (std::size_t x = 0; x < shape[2]; ++x) *out++ = grey_value<Real, Value>(clip(t, y, x));
    }
}

}  // namespace detail

/// The clip's grey values, with white as 1. Throws InvalidInput if it is empty, has one frame, or holds
/// a sample that is not finite.
template <Scalar Real = float, Clip C>
Volume<Real> to_grey(const C& clip) {
    auto grey = Volume<Real>::from_shape(detail::checked_shape(clip));
    for (std::size_t t = 0; t < grey.shape(0); ++t) detail::copy_grey(clip, t, grey);
    detail::require_finite(grey, false);
    return grey;
}

}  // namespace flowsplit
