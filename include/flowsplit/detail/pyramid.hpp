#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "flowsplit/detail/filters.hpp"

namespace flowsplit::detail {

/// The sizes of the levels, from the frame's own down to about ten pixels along the longer side.
inline std::vector<Size> level_sizes(Size frame, double ratio) {
    constexpr Index smallest = 8;
    std::vector<Size> sizes{frame};
    for (double scale = ratio; static_cast<double>(std::max(frame.width, frame.height)) * scale >= smallest;
         scale *= ratio) {
        const auto shrunk = [&](Index length) {
            return std::max<Index>(std::lround(static_cast<double>(length) * scale),
                                   std::min(length, smallest));
        };
        sizes.push_back({shrunk(frame.width), shrunk(frame.height)});
    }
    return sizes;
}

/// One frame at every level, as the coefficients of a cubic B-spline.
template <class Real, class Target>
class Pyramid {
public:
    Pyramid(const std::vector<Size>& sizes, double ratio)
        : against_aliasing_(gaussian(0.6 * std::sqrt(1 / (ratio * ratio) - 1))) {
        for (const Size size : sizes) levels_.emplace_back(size);
    }

    /// Levels above `finest` are left unfit for use. `scratch` must have room for a frame.
    void build(const Real* frame, bool masked, std::size_t finest, Plane<Real>& scratch) {
        const Size size = levels_[0].size();
        masked_ = masked;
        for (Index y = 0; y < size.height; ++y)
            std::copy_n(frame + y * size.width, size.width, levels_[0].row(y));
        if (masked) find_visible(scratch);
        shrink(levels_, scratch);
        if (masked) fill_hidden(scratch);
        if (finest > 0) return;
        // Taking the pixels themselves as coefficients smooths them a little more than noise calls for.
        filter<Target>(levels_[0], {1.24, -0.12}, scratch);
        std::swap(levels_[0], scratch);
    }

    /// Blurs the levels as a Gaussian of `sigma` pixels would have blurred the frame.
    void soften(double sigma, Plane<Real>& scratch) {
        for (Plane<Real>& level : levels_) {
            const double own = sigma * static_cast<double>(level.size().width) /
                               static_cast<double>(levels_[0].size().width);
            if (own < 0.4) break;
            filter<Target>(level, gaussian(own), scratch);
            for (Index y = 0; y < level.size().height; ++y)
                std::copy_n(scratch.row(y), level.size().width, level.row(y));
            level.extend();
        }
    }

    [[nodiscard]] const Plane<Real>& spline(std::size_t level) const { return levels_[level]; }

    /// From 0 on masked pixels to 1 far from them, or null if the frame has none.
    [[nodiscard]] const Plane<Real>* visible(std::size_t level) const {
        return masked_ ? &visible_[level] : nullptr;
    }

private:
    void shrink(std::vector<Plane<Real>>& levels, Plane<Real>& scratch) const {
        for (std::size_t k = 1; k < levels.size(); ++k) {
            filter<Target>(levels[k - 1], against_aliasing_, scratch);
            resample<Target>(scratch, levels[k]);
        }
    }

    /// Sets masked pixels to 0, so that each level holds the image times the share of it that is visible.
    void find_visible(Plane<Real>& scratch) {
        for (std::size_t k = visible_.size(); k < levels_.size(); ++k)
            visible_.emplace_back(levels_[k].size());
        for_each_pixel(levels_[0], [&](const Pixel& p) {
            Real& value = levels_[0].row(0)[p.i];
            visible_[0].row(0)[p.i] = std::isnan(value) ? 0 : 1;
            if (std::isnan(value)) value = 0;
        });
        shrink(visible_, scratch);
    }

    /// Lays each level over the next coarser one, which closes the holes smoothly. The filling is no
    /// evidence of motion, so the visibility is also lowered wherever a derivative would touch it.
    void fill_hidden(Plane<Real>& scratch) {
        for (std::size_t k = levels_.size(); k-- > 0;) {
            Real* const visible = visible_[k].row(0);
            if (k + 1 < levels_.size()) {
                scratch.resize(levels_[k].size());
                resample<Target>(levels_[k + 1], scratch);
                for_each_pixel(scratch, [&](const Pixel& p) {
                    levels_[k].row(0)[p.i] += (1 - visible[p.i]) * scratch.row(0)[p.i];
                });
            }
            filter<Target>(visible_[k], gaussian(1.5), scratch);
            for_each_pixel(scratch, [&](const Pixel& p) {
                const Real squared = scratch.row(0)[p.i] * scratch.row(0)[p.i];
                visible[p.i] *= squared * squared * squared * squared;
            });
            levels_[k].extend();
            visible_[k].extend();
        }
    }

    Taps against_aliasing_;
    std::vector<Plane<Real>> levels_;
    std::vector<Plane<Real>> visible_;
    bool masked_ = false;
};

}  // namespace flowsplit::detail
