#pragma once

#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <limits>
#include <string>
#include <type_traits>

#include "flowsplit/core/error.hpp"
#include "flowsplit/core/tensor.hpp"
#include "flowsplit/detail/buffer.hpp"
#include "flowsplit/detail/parallel.hpp"
#include "flowsplit/detail/require.hpp"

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

/// A tensor whose values are not yet set.
template <class Tensor>
Tensor uninitialised(const typename Tensor::shape_type& shape) {
    auto tensor = Tensor::from_shape(shape);
    prefer_huge_pages(tensor.data(), tensor.size() * sizeof(typename Tensor::value_type));
    return tensor;
}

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

template <class C>
inline constexpr bool safe_to_share = xt::has_data_interface<C>::value;
template <class T>
inline constexpr bool safe_to_share<ClipView<T>> = true;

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

template <Scalar Real, Clip C>
Volume<Real> to_grey(const C& clip, int threads, bool allow_nan) {
    using Value = std::remove_cv_t<typename C::value_type>;
    const Shape shape = checked_shape(clip);
    auto grey = uninitialised<Volume<Real>>(shape);
    // Lazy expressions cache as they are read, so only plain memory is read by several threads.
    parallel_for(safe_to_share<C> ? threads : 1, static_cast<Index>(shape[0]), [&](Index frame, int) {
        const auto t = static_cast<std::size_t>(frame);
        Real* out = grey.data() + t * shape[1] * shape[2];
        for (std::size_t y = 0; y < shape[1]; ++y) {
            for (std::size_t x = 0; x < shape[2]; ++x) {
                if constexpr (std::integral<Value>) {
                    *out++ = static_cast<Real>(clip(t, y, x)) / std::numeric_limits<Value>::max();
                } else {
                    *out++ = static_cast<Real>(clip(t, y, x));
                }
            }
        }
    });
    if constexpr (std::floating_point<Value>) require_finite(grey, allow_nan);
    return grey;
}

}  // namespace detail

/// The clip's grey values, with white as 1. Throws InvalidInput if it is empty, has one frame, or holds
/// a sample that is not finite.
template <Scalar Real = float, Clip C>
Volume<Real> to_grey(const C& clip) {
    return detail::to_grey<Real>(clip, 1, false);
}

}  // namespace flowsplit
