#pragma once

#include <complex>
#include <vector>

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

/// A point, where it has gone, and how much that counts.
struct MovedPoint {
    std::complex<double> from, to;
    double weight = 1;
};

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

template <Scalar Real>
FlowReader<Real> without_motions(const FlowReader<Real>& flow, std::vector<RigidMotion> motions) {
    const auto read = [flow, all = std::move(motions)](std::size_t t, std::size_t row, std::span<Real> rows) {
        flow.read(t, row, rows);
        all[t].take_off(rows, row * flow.shape[2], flow.shape[2]);
    };
    return {flow.shape, read};
}

}  // namespace detail

/// The motion as a camera would have seen it that was fixed to the `still` region. A frame of paths in which
/// that is unknown gets a quality of 0.
template <Scalar Real>
[[nodiscard]] MotionRecord<Real> relative_to(MotionRecord<Real> record, const Region& still) {
    if (!record.is_tracked()) {
        for (FlowReader<Real>* part : {&record.steady, &record.oscillating})
            *part = detail::without_motions(*part, rigid_motions(*part, still));
        return record;
    }
    const std::vector<RigidMotion> motions = rigid_motions(record.displacement, still, record.uncertainty);
    record.quality.resize(motions.size(), 1);
    for (std::size_t t = 0; t < motions.size(); ++t) {
        if (std::isnan(motions[t].turn.real())) record.quality[t] = 0;
    }
    record.displacement = detail::without_motions(record.displacement, motions);
    return record;
}

/// The same for paths in memory.
template <Scalar Real>
[[nodiscard]] Paths<Real> relative_to(Paths<Real> paths, const Region& still) {
    const MotionRecord<Real> record =
        relative_to(MotionRecord<Real>{.displacement = detail::reader_of(paths.displacement),
                                       .uncertainty = paths.uncertainty,
                                       .quality = paths.quality},
                    still);
    FlowField<Real> field;
    for (std::size_t t = 0; t < paths.displacement.shape(0); ++t) {
        detail::read_field(record.displacement, t, field);
        std::ranges::copy(field.storage(), &paths.displacement(t, 0, 0, 0));
    }
    std::copy_n(record.quality.begin(), std::min(record.quality.size(), paths.quality.size()),
                paths.quality.begin());
    return paths;
}

}  // namespace flowsplit
