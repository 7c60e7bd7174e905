#pragma once

#include "flowsplit/track/detail/deforming/subset.hpp"
#include "flowsplit/track/detail/picture.hpp"

namespace flowsplit::detail::paths::deforming {

/// The places of subsets that overlap by half. Their samples lie `stride` pixels apart.
struct SubsetGrid {
    Size extent;
    Index stride;

    SubsetGrid(Size frame, Index sample_stride) : stride(sample_stride) {
        extent = {std::max<Index>(frame.width / pitch() - 1, 0),
                  std::max<Index>(frame.height / pitch() - 1, 0)};
    }

    [[nodiscard]] Index pitch() const { return 8 * stride; }

    template <class Real>
    [[nodiscard]] Vec2<Real> centre(Index i) const {
        return vector_of<Real>(pitch() * (i % extent.width + 1), pitch() * (i / extent.width + 1)) -
               Vec2<Real>{Real(0.5), Real(0.5)};
    }

    /// The picture in which the subsets are matched.
    template <class Real>
    [[nodiscard]] Plane<Real> image_of(const Picture<Real>& picture) const {
        return blurred(picture.spline, matching_blur * std::sqrt(static_cast<double>(stride)));
    }
};

/// Whether a subset of this picture has texture along both axes.
template <class Real>
bool is_usable(const Subset<Real>& subset, const Picture<Real>& picture) {
    // The gradient energy that the blur leaves of white noise of variance 1, along one axis.
    constexpr double noise_gain = 0.067;
    const double noise =
        noise_gain * square(double{Subset<Real>::side}) * std::max<double>(picture.grain, faintest);
    const Axes<Real> axes(subset.texture());
    return axes.weak > std::max(least_subset_texture * noise, least_subset_roundness * axes.strong);
}

/// The finest grid on which a subset holds several speckles. One that holds a single blob matches any other.
template <class Real>
SubsetGrid grid_for(const Picture<Real>& picture) {
    constexpr Index widest_stride = 8, fewest_across = 8, sampled = 200;
    for (Index stride = 1;; stride *= 2) {
        const SubsetGrid grid(picture.spline.size(), stride), next(picture.spline.size(), 2 * stride);
        if (stride == widest_stride || std::min(next.extent.width, next.extent.height) < fewest_across)
            return grid;
        const Plane<Real> image = grid.image_of(picture);
        std::vector<Real> lengths;
        for (const Index i : spread_frames(grid.extent.width * grid.extent.height, sampled)) {
            const Subset<Real> subset(image, grid.centre<Real>(i), static_cast<Real>(stride), {},
                                      stretch_stiffness);
            if (is_usable(subset, picture)) lengths.push_back(subset.speckle_length());
        }
        if (!lengths.empty() && quantile(std::move(lengths), 0.3) < longest_speckle) return grid;
    }
}

}  // namespace flowsplit::detail::paths::deforming
