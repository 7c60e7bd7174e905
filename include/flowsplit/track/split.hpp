#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>
#include <numbers>
#include <span>
#include <utility>
#include <vector>

#include "flowsplit/core/detail/require.hpp"
#include "flowsplit/core/result.hpp"
#include "flowsplit/detail/parallel.hpp"

namespace flowsplit {

/// Displacements in two parts that add up to them, both in pixels and indexed (frame, y, x, component).
template <Scalar Real>
struct SplitPaths {
    Flow<Real> steady{};       ///< It goes on through the frames in which a point is unknown.
    Flow<Real> oscillating{};  ///< NaN in those frames.
};

namespace detail {

/// Splits one path D into S and w = D − S by the rule of the flow, with u1 = ∂t S, minimising
///
///     Σ |∂t u1|²  +  ω⁴ Σ h |w|²,        ω = 2 sin(π / cutoff).
///
/// h is 0 where D is unknown, and fades towards the ends, where half a swing could pass for a drift. The
/// unknowns are eliminated as pairs (S, u1), which unlike the normal equations stays accurate at any cutoff.
class PathSplitter {
public:
    using Point = std::complex<double>;

    PathSplitter(std::size_t frames, double cutoff)
        : stiffness_(std::pow(2 * std::sin(std::numbers::pi / cutoff), -4)),
          fading_(std::max(1.0, std::min(cutoff / 2.5, static_cast<double>(frames) / 2))),
          rows_(frames) {}

    /// Turns D into S. A path that is never known stays so.
    void make_steady(std::vector<Point>& path) {
        const auto is_known = [](Point p) { return std::isfinite(p.real() + p.imag()); };
        const auto first = static_cast<double>(std::ranges::find_if(path, is_known) - path.begin());
        const auto end =
            static_cast<double>(path.rend() - std::find_if(path.rbegin(), path.rend(), is_known));
        if (end == 0) return;

        // The energy of the frames so far is (S, u1) J (S, u1)ᵀ − 2 (S, u1) · b, and a constant.
        double j_ss = 0, j_su = 0, j_uu = 1e-12;
        Point b_s, b_u;
        for (std::size_t t = 0; t < path.size(); ++t) {
            if (t > 0) {
                j_uu += j_ss - 2 * j_su, j_su -= j_ss, b_u -= b_s;  // S moves on by u1
                const double inverse_pivot = 1 / (j_uu + stiffness_);
                const Row row =
                    rows_[t] = {b_u * inverse_pivot, j_su * inverse_pivot, stiffness_ * inverse_pivot};
                j_ss -= j_su * row.per_place, b_s -= j_su * row.offset;
                j_su *= row.per_speed, j_uu *= row.per_speed, b_u *= row.per_speed;
            }
            if (!is_known(path[t])) continue;
            const auto now = static_cast<double>(t) + 0.5;
            const double root = std::min(std::min(now - first, end - now) / fading_, 1.0);
            j_ss += root * root, b_s += root * root * path[t];
        }
        const double determinant = j_ss * j_uu - j_su * j_su;
        const bool moves = end - first > 1;
        Point speed = moves ? (j_ss * b_u - j_su * b_s) / determinant : 0.0;
        Point place = (b_s - j_su * speed) / j_ss;
        for (std::size_t t = path.size(); t-- > 0; place -= speed) {
            path[t] = place;
            speed = rows_[t].offset - rows_[t].per_place * place + rows_[t].per_speed * speed;
        }
    }

private:
    /// How the step into a frame follows from the place in it and the step out of it.
    struct Row {
        Point offset;
        double per_place = 0;
        double per_speed = 0;
    };

    double stiffness_;
    double fading_;
    std::vector<Row> rows_;
};

/// Where in a frame the values are that may be NaN in some frame. Most paths have no gap, and a sum over time
/// tells that far sooner than a test of each value.
template <Scalar Real>
std::vector<std::size_t> values_with_gaps(const Flow<Real>& paths) {
    const std::size_t frames = paths.shape(0), stride = paths.size() / std::max<std::size_t>(frames, 1);
    Eigen::ArrayX<Real> sums = Eigen::ArrayX<Real>::Zero(static_cast<Index>(stride));
    for (std::size_t t = 0; t < frames; ++t)
        sums += Eigen::ArrayX<Real>::Map(paths.data() + t * stride, sums.size());
    std::vector<std::size_t> found;
    for (std::size_t i = 0; i < stride; ++i) {
        if (std::isnan(sums.data()[i])) found.push_back(i);
    }
    return found;
}

}  // namespace detail

/// Splits the `displacement` of `track`. A motion with a period of `cutoff` frames is shared equally, as by
/// `decompose`. Each path is split by itself, so any part of the picture may be given.
template <Scalar Real>
[[nodiscard]] SplitPaths<Real> split_paths(const Flow<Real>& displacement, double cutoff = default_cutoff,
                                           int threads = 0) {
    detail::require_cutoff(cutoff);
    detail::require_threads(threads);
    if (displacement.shape(3) != 2 || displacement.size() == 0) {
        throw InvalidInput("displacements are frames x height x width x 2 and not empty; these are " +
                           detail::shape_text(displacement.shape()));
    }
    const std::size_t frames = displacement.shape(0), stride = displacement.size() / frames;
    SplitPaths<Real> parts{Flow<Real>::from_shape(displacement.shape()),
                           Flow<Real>::from_shape(displacement.shape())};
    constexpr std::size_t task_size = 256;
    parallel_for(threads, static_cast<detail::Index>((stride - 1) / task_size + 1),
                 [&](detail::Index task, int) {
                     detail::PathSplitter splitter(frames, cutoff);
                     std::vector<std::complex<double>> path(frames);
                     const Real* const whole = displacement.data();
                     const std::size_t begin = static_cast<std::size_t>(task) * task_size;
                     for (std::size_t i = begin; i < std::min(begin + task_size, stride); i += 2) {
                         for (std::size_t t = 0; t < frames; ++t)
                             path[t] = {whole[t * stride + i], whole[t * stride + i + 1]};
                         splitter.make_steady(path);
                         for (std::size_t t = 0, at = i; t < frames; ++t, at += stride) {
                             const auto put = [&](std::size_t k, double steady) {
                                 parts.steady.data()[k] = static_cast<Real>(steady);
                                 parts.oscillating.data()[k] = static_cast<Real>(whole[k] - steady);
                             };
                             put(at, path[t].real());
                             put(at + 1, path[t].imag());
                         }
                     }
                 });
    return parts;
}

/// The cutoff at which paths are measured unless one is given. It leaves all but their drift oscillating.
constexpr double measuring_cutoff(std::size_t frames) {
    return std::clamp(static_cast<double>(frames), default_cutoff, 4096.0);
}

/// The points that have an amplitude and a period: the picture can tell their motion, and they are known in
/// nine tenths of the frames that could be followed. With no `quality`, all frames count.
template <Scalar Real>
[[nodiscard]] Mask measurable(const Flow<Real>& displacement, std::span<const double> quality,
                              const xt::xtensor<Real, 2>& visible_uncertainty) {
    const auto [frames, height, width, two] = displacement.shape();
    if (two != 2 || frames < 2 || visible_uncertainty.shape() != std::array{height, width}) {
        throw InvalidInput("the displacements are " + detail::shape_text(displacement.shape()) +
                           ", which does not fit an uncertainty of " +
                           detail::shape_text(visible_uncertainty.shape()));
    }
    std::vector<std::size_t> missing(height * width), broken = detail::values_with_gaps(displacement);
    std::erase_if(broken, [](std::size_t i) { return i % 2 == 1; });  // The x stands for its point.
    std::size_t followed = 0;
    for (std::size_t t = 0; t < frames; ++t) {
        if (t < quality.size() && quality[t] < least_quality) continue;
        const Real* const shifts = displacement.data() + t * 2 * missing.size();
        for (const std::size_t i : broken) missing[i / 2] += std::isnan(shifts[i]) ? 1U : 0U;
        ++followed;
    }
    auto known = Mask::from_shape({height, width});
    for (std::size_t i = 0; i < missing.size(); ++i)
        known.data()[i] =
            followed >= 2 && 10 * missing[i] <= followed && std::isfinite(visible_uncertainty.data()[i]);
    return known;
}

/// Replaces the NaN of each path by a straight line, and at its ends by the nearest value.
template <Scalar Real>
void bridge_gaps(Flow<Real>& paths) {
    const std::size_t frames = paths.shape(0), stride = paths.size() / std::max<std::size_t>(frames, 1);
    const std::vector<std::size_t> broken = detail::values_with_gaps(paths);
    std::vector<std::size_t> gap(stride);  // The frames since each was known.
    for (std::size_t t = 0; t < frames; ++t) {
        Real* const now = paths.data() + t * stride;
        for (const std::size_t i : broken) {
            if (std::isnan(now[i])) {
                if (t > 0) now[i] = (now - stride)[i];
                ++gap[i];
                continue;
            }
            const std::size_t missed = std::exchange(gap[i], 0);
            for (std::size_t back = 1; back <= missed; ++back) {
                Real& held = (now - back * stride)[i];
                const Real share = static_cast<Real>(back) / static_cast<Real>(missed + 1);
                held = missed == t ? now[i] : now[i] + share * (held - now[i]);
            }
        }
    }
}

}  // namespace flowsplit
