#pragma once

#include <complex>
#include <memory>
#include <numbers>
#include <string>
#include <type_traits>
#include <vector>

#include "flowsplit/analysis/detail/camera_fit.hpp"
#include "flowsplit/analysis/record.hpp"
#include "flowsplit/analysis/region.hpp"
#include "flowsplit/detail/quantile.hpp"
#include "flowsplit/track/paths.hpp"

namespace flowsplit {

/// A turn and a shift of the picture, which take the point p = x + iy to turn · p + shift.
struct RigidMotion {
    std::complex<double> turn = 1;
    std::complex<double> shift = 0;

    /// Makes displacements, from the pixel y · width + x = `first_pixel` on, those that would be seen without
    /// this motion.
    template <Scalar Real>
    void take_off(std::span<Real> rows, std::size_t first_pixel, std::size_t width) const {
        for (std::size_t i = 0; i < rows.size() / 2; ++i) {
            const std::size_t y = (first_pixel + i) / width;
            const std::complex<double> p(static_cast<double>((first_pixel + i) % width),
                                         static_cast<double>(y));
            const std::complex<double> moved(rows[2 * i], rows[2 * i + 1]);
            const std::complex<double> left = std::conj(turn) * (p + moved - shift) - p;
            rows[2 * i] = static_cast<Real>(left.real()), rows[2 * i + 1] = static_cast<Real>(left.imag());
        }
    }
};

namespace detail {

/// Procrustes' fit, reweighted by Cauchy's rule so that something that crosses the region does not carry it
/// off.
inline RigidMotion fit_rigid(const std::vector<MovedPoint>& points) {
    RigidMotion motion;
    std::vector<double> weights(points.size(), 1), misses(points.size());
    for (int round = 0; round < 8; ++round) {
        std::complex<double> from, to, turn;
        double total = 0;
        for (std::size_t i = 0; i < points.size(); ++i) {
            weights[i] *= points[i].weight;
            from += weights[i] * points[i].from, to += weights[i] * points[i].to, total += weights[i];
        }
        from /= total, to /= total;
        for (std::size_t i = 0; i < points.size(); ++i)
            turn += weights[i] * (points[i].to - to) * std::conj(points[i].from - from);
        motion.turn = std::abs(turn) > 0 ? turn / std::abs(turn) : 1.0;
        motion.shift = to - motion.turn * from;
        for (std::size_t i = 0; i < points.size(); ++i)
            misses[i] = weights[i] = std::norm(motion.turn * points[i].from + motion.shift - points[i].to);
        const double scale = 4 * quantile(misses, 0.5) + 1e-12;
        for (double& weight : weights) weight = 1 / (1 + weight / scale);
    }
    return motion;
}

}  // namespace detail

/// The rigid motion of a region in each field of `displacements`, which are those of paths or a flow. It is
/// NaN where the region's are unknown. With an `uncertainty` of each pixel in x and y, only the points that
/// are seen both ways count; InvalidInput is thrown if the region has none.
template <FlowSource Source>
[[nodiscard]] std::vector<RigidMotion> rigid_motions(
    const Source& displacements, const Region& region,
    const xt::xtensor<typename Source::value_type, 3>& uncertainty = {}) {
    const auto flow = detail::reader_of(displacements);
    const auto [fields, height, width] = flow.shape;
    if (uncertainty.size() > 0 && uncertainty.shape() != Shape{height, width, 2})
        throw InvalidInput("the uncertainty is " + detail::shape_text(uncertainty.shape()) +
                           ", and not height x width x 2");
    const auto weight_of = [&](std::size_t pixel) -> double {
        if (uncertainty.size() == 0) return 1;
        return 1 / (std::hypot(uncertainty.data()[2 * pixel], uncertainty.data()[2 * pixel + 1]) + 1e-9);
    };
    std::vector<std::size_t> pixels = region.pixels(height, width);
    std::erase_if(pixels, [&](std::size_t pixel) { return !(weight_of(pixel) > 0); });
    if (pixels.empty())
        throw InvalidInput("the region has no texture that tells its motion in both directions");

    const std::size_t top = pixels.front() / width, step = 1 + 2 * (pixels.size() / 20'000);
    std::vector<typename Source::value_type> rows(2 * width * (pixels.back() / width + 1 - top));
    constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
    std::vector<RigidMotion> motions(fields, {unknown, unknown});
    std::vector<detail::MovedPoint> points;
    for (std::size_t t = 0; t < fields; ++t) {
        detail::checkpoint();
        flow.read(t, top, rows);
        points.clear();
        for (std::size_t k = 0; k < pixels.size(); k += step) {
            const std::size_t i = 2 * (pixels[k] - top * width), y = pixels[k] / width;
            const std::complex<double> p(static_cast<double>(pixels[k] % width), static_cast<double>(y));
            const std::complex<double> moved(rows[i], rows[i + 1]);
            if (detail::is_known(moved)) points.push_back({p, p + moved, weight_of(pixels[k])});
        }
        // A scrap of the region would give a turn that is mostly noise.
        if (10 * step * points.size() >= pixels.size()) motions[t] = detail::fit_rigid(points);
    }
    return motions;
}

namespace detail {

/// What is left of the camera's motion is warned of from so many times the noise, and so many pixels, on.
inline constexpr double grave_over_noise = 3, grave_shake = 0.05;

template <Scalar Real, Scalar Wide>
FlowReader<Real> without_camera(const FlowReader<Real>& flow, std::shared_ptr<const CameraFit<Wide>> fit) {
    const auto read = [flow, fit](std::size_t t, std::size_t row, std::span<Real> rows) {
        flow.read(t, row, rows);
        fit->take_off(t, rows, row * flow.shape[2], flow.shape[2]);
    };
    return {flow.shape, read};
}

inline void warn_of_residual(const StillFit& fit, double noise, std::vector<std::string>& warnings) {
    if (!(fit.residual > std::max(grave_shake, grave_over_noise * noise))) return;
    warnings.push_back(
        "the still region cannot be held still: " + rounded_text(fit.residual) +
        " pixels of motion are left in it, as by parallax, a rolling shutter or something that "
        "moves there, and smaller motion cannot be measured; choose a region that is as far "
        "from the camera as the subject");
}

/// Adds what a fit has left, and its own error, to the uncertainty of paths.
template <Scalar Real, Scalar Wide>
void add_fit_errors(MotionRecord<Real>& record, const CameraFit<Wide>& fit) {
    StillFit told{fit.kind(), fit.residual(), 0};
    const double excess = fit.excess();
    const auto raise = [](Real& error, double added) { error = static_cast<Real>(std::hypot(error, added)); };
    const bool is_stated = record.visible_uncertainty.size() > 0;
    for (std::size_t i = 0; i < record.shape()[1] * record.shape()[2]; ++i) {
        if (is_stated && !std::isfinite(record.visible_uncertainty.data()[i])) continue;
        const double error = fit.error_at(i), added = std::hypot(error, excess);
        told.extrapolation = std::max(told.extrapolation, error);
        if (is_stated) raise(record.visible_uncertainty.data()[i], added);
        for (std::size_t axis = 0; axis < 2 && record.uncertainty.size() > 0; ++axis)
            raise(record.uncertainty.data()[2 * i + axis], added / std::numbers::sqrt2);
    }
    record.still_fit = told;
    warn_of_residual(told, fit.noise(), record.warnings);
    if (told.extrapolation > std::max(grave_shake, grave_over_noise * told.residual)) {
        record.warnings.push_back("far from the still region, up to " + rounded_text(told.extrapolation) +
                                  " pixels of the camera's motion may be left; choose a larger region, or a "
                                  "mask with parts on all sides of the subject");
    }
}

}  // namespace detail

/// The motion as a camera would have seen it that was fixed to the `still` region. The simplest fit that
/// holds the region still is taken off, and the record's `still_fit` says which. What it leaves, and its
/// error away from the region, are added to the uncertainty of paths, with a warning if they are large. A
/// frame of paths in which the region is unknown gets a quality of 0.
///
/// A region that stretches is held still too. To take off no more than a turn and a shift, use
/// `rigid_motions`. Throws InvalidInput if the region is too small or too plain to fit, or is never known.
template <Scalar Real>
[[nodiscard]] MotionRecord<Real> relative_to(MotionRecord<Real> record, const Region& still) {
    using namespace detail;
    using Fit = CameraFit<std::common_type_t<Real, double>>;
    if (record.is_tracked() && record.visible_uncertainty.size() == 0)
        record.visible_uncertainty = xt::xtensor<Real, 2>({record.shape()[1], record.shape()[2]}, Real{});
    record.validate();
    const auto [fields, height, width] = record.shape();
    const StillCells cells(still, height, width,
                           record.is_tracked() ? record.uncertainty : xt::xtensor<Real, 3>());
    if (!record.is_tracked()) {
        const auto steady = std::make_shared<const Fit>(record.steady, cells),
                   swing = std::make_shared<const Fit>(record.oscillating, cells);
        record.steady = without_camera(record.steady, steady);
        record.oscillating = without_camera(record.oscillating, swing);
        const StillFit told{swing->kind(), swing->summed_residual()};
        record.still_fit = told;
        warn_of_residual(told, 0, record.warnings);
        return record;
    }
    const auto fit = std::make_shared<const Fit>(record.displacement, cells);
    record.quality.resize(fields + 1, 1);
    for (std::size_t t = 0; t <= fields; ++t) {
        if (!fit->is_known(t)) record.quality[t] = 0;
    }
    record.displacement = without_camera(record.displacement, fit);
    add_fit_errors(record, *fit);
    return record;
}

/// The same for paths in memory.
template <Scalar Real>
[[nodiscard]] Paths<Real> relative_to(Paths<Real> paths, const Region& still) {
    const MotionRecord<Real> record =
        relative_to(MotionRecord<Real>{.displacement = detail::reader_of(paths.displacement),
                                       .uncertainty = paths.uncertainty,
                                       .visible_uncertainty = paths.visible_uncertainty,
                                       .quality = paths.quality,
                                       .warnings = paths.warnings},
                    still);
    FlowField<Real> field;
    for (std::size_t t = 0; t < paths.displacement.shape(0); ++t) {
        detail::read_field(record.displacement, t, field);
        std::ranges::copy(field.storage(), &paths.displacement(t, 0, 0, 0));
    }
    std::copy_n(record.quality.begin(), std::min(record.quality.size(), paths.quality.size()),
                paths.quality.begin());
    paths.uncertainty = record.uncertainty, paths.warnings = record.warnings;
    if (paths.visible_uncertainty.size() > 0) paths.visible_uncertainty = record.visible_uncertainty;
    return paths;
}

}  // namespace flowsplit
