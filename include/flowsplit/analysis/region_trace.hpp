#pragma once

#include <limits>
#include <vector>

#include "flowsplit/analysis/detail/mean_trace.hpp"
#include "flowsplit/analysis/displacement.hpp"
#include "flowsplit/analysis/path_steps.hpp"
#include "flowsplit/analysis/region.hpp"

namespace flowsplit {

/// The mean displacement that the oscillating part builds up in a region, about its mean over time. Pixels
/// whose flow is unknown are left out, and it is NaN if all are.
template <FlowSource Source>
Trace trace(const Source& oscillating, const Region& region) {
    return trace(detail::region_mean<double>(detail::reader_of(oscillating), region), 0, 0);
}

/// The mean path of a region's `measurable` points, drift and all. It is NaN in the frames in which most of
/// them are unknown, and in all if there are none.
template <Scalar Real>
Trace trace(const Paths<Real>& paths, const Region& region) {
    const auto [frames, height, width, two] = paths.displacement.shape();
    const Mask known = measurable(paths.displacement, paths.quality, paths.visible_uncertainty);
    Trace mean({frames, 2}, 0.0);
    std::vector<double> missing(frames);
    double count = 0;
    auto path = Flow<Real>::from_shape({frames, 1, 1, 2});
    for (const std::size_t pixel : region.pixels(height, width)) {
        if (!known.data()[pixel]) continue;
        for (std::size_t t = 0; t < frames; ++t) {
            std::copy_n(&paths.displacement(t, pixel / width, pixel % width, 0), 2, &path(t, 0, 0, 0));
            missing[t] += std::isnan(path(t, 0, 0, 0)) ? 1 : 0;
        }
        bridge_gaps(path);  // A mean over other points from frame to frame would jump.
        for (std::size_t i = 0; i < mean.size(); ++i) mean.data()[i] += path.data()[i];
        count += 1;
    }
    for (std::size_t i = 0; i < mean.size(); ++i)
        mean.data()[i] =
            2 * missing[i / 2] < count ? mean.data()[i] / count : std::numeric_limits<double>::quiet_NaN();
    return mean;
}

}  // namespace flowsplit
