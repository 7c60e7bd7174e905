#pragma once

#include "flowsplit/track/detail/subdivision.hpp"

namespace flowsplit::detail::paths {

/// Sums over measurements u of some coefficients, each with its noise's variance 1 / p, and a weight m.
template <class Q>
struct Power {
    Q excess{};     ///< Σ m (p u² − 1)
    Q precision{};  ///< Σ m p
    Q count{};      ///< Σ m

    friend Power operator+(const Power& a, const Power& b) {
        return {a.excess + b.excess, a.precision + b.precision, a.count + b.count};
    }
    friend Power operator*(const Q& k, const Power& a) {
        return {k * a.excess, k * a.precision, k * a.count};
    }

    /// The variance of the coefficients, if their excess passes this threshold.
    [[nodiscard]] Q variance_above(const Q& threshold) const {
        return if_less(threshold, excess, excess / (precision + as<Q>(1e-20)), Q(0));
    }
};

/// The variance of the coefficients round each node, from the smallest window in which it is beyond doubt,
/// and 0 if there is none. What a small window has claimed does not count in the larger ones, so a lively
/// spot does not let noise in everywhere else.
template <AnyPack Q>
Raster<Q> variance_map(const Raster<Power<Q>>& power) {
    using Real = typename Q::Real;
    if (std::max(power.extent.width, power.extent.height) <= 7) {
        Power<Q> all;
        for (const Power<Q>& part : power) all = all + part;
        return Raster<Q>(power.extent,
                         all.variance_above(Real(power_edge) * sqrt(all.count) + Real(power_tail)));
    }
    Raster<Power<Q>> windows = collected<Real>(power);
    Raster<Q> here(windows.extent);
    const double trials = std::log(static_cast<double>(windows.count()));
    for (Index i = 0; i < windows.count(); ++i) {
        const Q threshold = as<Q>(window_edge * std::sqrt(trials)) * sqrt(windows[i].count) + as<Q>(trials);
        here[i] = windows[i].variance_above(threshold);
        windows[i].excess = if_less(threshold, windows[i].excess, Q(0), windows[i].excess);
    }
    const Raster<Q> wider = variance_map(windows);
    for (Index i = 0; i < here.count(); ++i) here[i] = max(here[i], wider[i]);
    return subdivided<Real>(here, power.extent);
}

}  // namespace flowsplit::detail::paths
