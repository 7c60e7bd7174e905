#pragma once

#include "flowsplit/core/clip.hpp"
#include "flowsplit/detail/buffer.hpp"
#include "flowsplit/detail/parallel.hpp"

// Making and filling large tensors quickly.
namespace flowsplit::detail {

/// A tensor whose values are not yet set.
template <class Tensor>
Tensor uninitialised(const typename Tensor::shape_type& shape) {
    auto tensor = Tensor::from_shape(shape);
    prefer_huge_pages(tensor.data(), tensor.size() * sizeof(typename Tensor::value_type));
    return tensor;
}

/// Lazy expressions cache as they are read, so only plain memory is read by several threads.
template <class C>
inline constexpr bool safe_to_share = xt::has_data_interface<C>::value;
template <class T>
inline constexpr bool safe_to_share<ClipView<T>> = true;

/// `flowsplit::to_grey` on several threads.
template <Scalar Real, Clip C>
Volume<Real> to_grey(const C& clip, int threads, bool allow_nan) {
    auto grey = uninitialised<Volume<Real>>(checked_shape(clip));
    parallel_for(safe_to_share<C> ? threads : 1, static_cast<Index>(grey.shape(0)),
                 [&](Index t, int) { copy_grey(clip, static_cast<std::size_t>(t), grey); });
    if constexpr (std::floating_point<typename C::value_type>) require_finite(grey, allow_nan);
    return grey;
}

}  // namespace flowsplit::detail
