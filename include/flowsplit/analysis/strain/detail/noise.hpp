#pragma once

#include <algorithm>
#include <numbers>
#include <vector>

#include "flowsplit/analysis/record.hpp"
#include "flowsplit/analysis/strain/detail/lattice.hpp"
#include "flowsplit/detail/quantile.hpp"

namespace flowsplit::detail::straining {

/// The uncertainty of a path over that of its slope, in pixels, where only the first is stated.
inline constexpr double usual_correlation_length = 8;

/// The square of a fixed window's width over the variance of its kernel, which is the mean of 1/20 along the
/// derivative and 1/12 across it.
inline constexpr double window_per_spread = 15;

/// The standard deviation of the white noise in the lattice's frame, by Immerkær's mask, which is blind to
/// any cubic field. The median passes over cracks.
template <class Real>
double white_noise(const Lattice<Real>& lattice) {
    constexpr double samples = 300, mask_norm = 6, median_of_normal = 0.6745;
    const auto [width, height] = lattice.size;
    const Index gap = 1 + static_cast<Index>(std::sqrt(static_cast<double>(width * height) / samples));
    std::vector<double> sizes;
    for (Index y = 1; y + 1 < height; y += gap) {
        for (Index x = 1; x + 1 < width; x += gap) {
            for (const Plane<Real>* plane : {&lattice.shift.x, &lattice.shift.y}) {
                const auto bend = [&](Index row) {
                    const Real* at = plane->row(row) + x;
                    return double{at[-1]} - 2 * double{at[0]} + double{at[1]};
                };
                const double size = std::abs(bend(y - 1) - 2 * bend(y) + bend(y + 1));
                if (!std::isnan(size)) sizes.push_back(size);
            }
        }
    }
    return quantile(sizes, 0.5) / (mask_norm * median_of_normal);
}

/// The RMS of the two components' stated uncertainties, or 0 if none is stated or the point is not seen.
template <class Real>
Plane<Real> path_uncertainty(const MotionRecord<Real>& record, Size size) {
    Plane<Real> plane(size);
    for_each_pixel(plane, [&](const Pixel& p) {
        const Index k = p.y * size.width + p.x;
        const Real* both = record.uncertainty.data();
        const Real length = record.uncertainty.size() > 0 ? std::hypot(both[2 * k], both[2 * k + 1])
                                                          : record.visible_uncertainty.data()[k];
        cell(plane, p.i) = std::isfinite(length) ? length / std::numbers::sqrt2_v<Real> : 0;
    });
    return plane;
}

/// The power of the errors that neighbours share, at (frequency × correlation length)². A tracker errs at
/// many scales at once, so this is a Matérn spectrum, which falls slowly.
inline double shared_spectrum(double square) {
    const double root = 1 / (1 + square / 4);
    return root * root * root * root;
}

/// The errors of the paths at one place: white noise, and a part that neighbours share.
struct Noise {
    double white = 0;   ///< The variance of a path.
    double shared = 0;  ///< The variance of a slope.
    double length = 1;  ///< Of correlation: the shared error of a path over that of its slope.

    /// The variance of a central difference.
    [[nodiscard]] double of_slope() const { return white / 2 + shared; }

    /// The width of the fixed window that would give white noise this correlation, or 0 if it is mostly
    /// white.
    [[nodiscard]] double window() const {
        return shared * length * length > white ? length * std::sqrt(window_per_spread / 2) : 0;
    }
};

/// The noise at each point, from what the paths state and from the white noise that they show.
template <class Real>
class NoiseMap {
public:
    NoiseMap(const MotionRecord<Real>& record, Size size)
        : path(path_uncertainty(record, size)),
          slope_(record.slope_uncertainty),
          longest_(std::max(static_cast<double>(std::max(size.width, size.height)) / 3, 1.0)) {
        std::vector<Real> stated;
        for_each_pixel(path, [&](const Pixel& p) {
            if (cell(path, p.i) > 0) stated.push_back(cell(path, p.i));
        });
        typical = quantile(stated, 0.5), best_quarter = quantile(stated, 0.25);
    }

    [[nodiscard]] Noise at(Index x, Index y) const {
        const double own = double{path.row(y)[x]} * path.row(y)[x];
        if (own == 0) return {white};
        // Where white noise explains most of the stated uncertainty, that tells how it varies over the
        // picture.
        const double share = white / (typical * typical);
        if (share > 0.5) return {share * own};
        const double rest = (1 - share) * own, slope = slope_.size() > 0 ? slope_(y, x) : 0;
        const double stated = std::isfinite(slope) ? slope * slope - share * own / 2 : 0;
        const double shared =
            stated > 0 ? stated : rest / (usual_correlation_length * usual_correlation_length);
        return {share * own, shared, std::clamp(std::sqrt(rest / shared), 1.0, longest_)};
    }

    /// The variance of one component of a path.
    [[nodiscard]] double of_path(Index x, Index y) const {
        return std::max(double{path.row(y)[x]} * path.row(y)[x], at(x, y).white);
    }

    Plane<Real> path;         ///< The `path_uncertainty`.
    double typical = 0;       ///< Its median,
    double best_quarter = 0;  ///< and its lower quartile.
    double white = 0;         ///< The variance of the white noise, as a mean over the frames.

private:
    const xt::xtensor<Real, 2>& slope_;
    double longest_;  // the correlation length of a fit to the whole picture
};

}  // namespace flowsplit::detail::straining
