#pragma once

#include "flowsplit/track/detail/appearance.hpp"

namespace flowsplit::detail::paths {

/// The mean of what the frames show along the paths, each in its own light.
template <class Real>
class MeanPicture {
public:
    explicit MeanPicture(const Picture<Real>& reference)
        : level_(reference.level),
          contrast_(reference.is_blank() ? 1 : reference.contrast),
          sums_(reference.spline.size()) {}

    /// Sets `grey` to what a frame shows at each point, on the reference frame's scale, and to NaN where the
    /// `residual` is not finite. `change` is its difference from the template.
    void show(const Picture<Real>& frame, const Plane<Real>& change, const Plane<Real>& residual,
              const Appearance<Real>& look, const Plane<Real>& grey) const {
        const auto offset = static_cast<Real>((frame.level - level_) / contrast_),
                   gain = static_cast<Real>(frame.contrast / contrast_);
        assign(
            grey,
            [offset, gain]<class P>(const P& more, const P& mean, const P& left) FLOWSPLIT_INLINE {
                return if_less(is_known(left), P(1), P(unknown<Real>), offset + gain * (mean + more));
            },
            change, look.mean, residual);
    }

    /// Adds what a frame shows at each point, which is NaN where it is not seen.
    void add(const Picture<Real>& frame, const Plane<Real>& shown) {
        for_each_cell(sums_.extent, [&](Index x, Index y) {
            if (const Real value = shown.row(y)[x]; std::isfinite(value))
                sums_(x, y) += {(frame.level - level_ + frame.contrast * value) / contrast_, 1};
        });
    }

    /// Any thread may add a row of its own.
    void add_row(const Plane<Real>& grey, Index y) {
        for (Index x = 0; x < sums_.extent.width; ++x) {
            if (const Real value = grey.row(y)[x]; std::isfinite(value)) sums_(x, y) += {value, 1};
        }
    }

    /// With white as 1, and NaN where masked.
    void write(const Appearance<Real>& look, Real* out) const {
        for_each_cell(sums_.extent, [&](Index x, Index y) {
            const Vec2<double> sum = sums_(x, y);
            const double grey = sum.y > 0 ? sum.x / sum.y : look.mean.row(y)[x];
            *out++ =
                look.present.row(y)[x] > 0 ? static_cast<Real>(level_ + contrast_ * grey) : unknown<Real>;
        });
    }

private:
    double level_, contrast_;
    Raster<Vec2<double>> sums_;  // and their counts
};

}  // namespace flowsplit::detail::paths
