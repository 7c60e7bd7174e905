#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "flowsplit/core/grid.hpp"

namespace flowsplit {
namespace detail {

template <Scalar Real>
std::size_t field_size(const Flow<Real>& u) {
    return u.shape(1) * u.shape(2) * u.shape(3);
}

/// Subtracts from each pixel its mean over time.
template <Scalar Real>
void remove_mean(Flow<Real>& u) {
    const std::size_t size = field_size(u);
    std::vector<double> mean(size);
    for (std::size_t i = 0; i < u.size(); ++i)
        mean[i % size] += u.data()[i] / static_cast<double>(u.shape(0));
    for (std::size_t i = 0; i < u.size(); ++i) u.data()[i] -= static_cast<Real>(mean[i % size]);
}

}  // namespace detail

/// w = ∫ u dt: for n fields, the n + 1 displacements with u_t = (w_{t+1} − w_t) / h_t.
///
/// Only a flow of mean zero can close, so with Anchor::closed the mean of u over time is left out.
template <Scalar Real>
Flow<Real> first_primitive(Flow<Real> u, const Spacing& h = {}, Anchor anchor = Anchor::start) {
    if (anchor == Anchor::closed) detail::remove_mean(u);
    const std::size_t size = detail::field_size(u);
    Flow<Real> w({u.shape(0) + 1, u.shape(1), u.shape(2), u.shape(3)}, Real{0});
    for (std::size_t i = 0; i < u.size(); ++i)
        w.data()[i + size] = w.data()[i] + static_cast<Real>(h.t) * u.data()[i];
    if (anchor == Anchor::centered) detail::remove_mean(w);
    if (anchor == Anchor::closed) std::fill_n(w.data() + u.size(), size, Real{0});
    return w;
}

/// W(t) = −∫ₜ¹ w, on the n fields of u. −2W is the gradient of ∫ |w|².
///
/// With Anchor::closed, W is fixed only up to a constant, and has mean zero.
template <Scalar Real>
Flow<Real> second_primitive(const Flow<Real>& u, const Spacing& h = {}, Anchor anchor = Anchor::start) {
    const Flow<Real> w = first_primitive(u, h, anchor);
    const std::size_t size = detail::field_size(u);
    Flow<Real> result(u.shape());
    for (std::size_t i = u.size(); i-- > 0;) {
        const Real later = i + size < u.size() ? result.data()[i + size] : 0;
        result.data()[i] = later - static_cast<Real>(h.t) * w.data()[i + size];
    }
    if (anchor == Anchor::closed) detail::remove_mean(result);
    return result;
}

/// The H⁻¹ norm in time, √(∫ |w|²).
template <Scalar Real>
double h_minus_one_norm(const Flow<Real>& u, const Spacing& h = {}, Anchor anchor = Anchor::start) {
    const Flow<Real> w = first_primitive(u, h, anchor);
    double sum = 0;
    for (const double value : w.storage()) sum += value * value;
    return std::sqrt(sum * h.cell_volume());
}

}  // namespace flowsplit
