#pragma once

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <memory>
#include <numbers>
#include <span>
#include <vector>

#include "flowsplit/analysis/detail/path_band.hpp"
#include "flowsplit/core/timing.hpp"
#include "flowsplit/track/split.hpp"

// The solvers count in frames. Where those are unevenly spaced, the result is put on an even clock before it
// is measured, so that a period in frames is one in mean intervals, and the mean rate over it is in hertz.
namespace flowsplit::detail {

inline constexpr std::size_t blended_frames = 10;

/// A weighted sum of the frames from `first` on.
struct FrameBlend {
    std::size_t first = 0;
    std::vector<double> weights{};
};

/// The position at a moment, as the best linear estimate from the nearest frames, for motion with any periods
/// above 2.5 of their usual steps. A polynomial would do as well between close frames, but shoots off across
/// a gap.
template <Scalar Wide>
FrameBlend position_at(std::span<const Wide> times, double moment) {
    const std::size_t count = std::min(times.size(), blended_frames);
    const auto next = static_cast<std::size_t>(std::ranges::upper_bound(times, moment) - times.begin());
    const std::size_t first = std::min(next - std::min(next, count / 2), times.size() - count);
    const std::span<const double> around = times.subspan(first, count);
    const double step = std::max(sorted_steps(around)[(count - 1) / 2], 1e-9 * times.back());
    const auto likeness = [&](double apart) {
        const double angle = 2 * std::numbers::pi * apart / (2.5 * step);
        return angle == 0 ? 1 : std::sin(angle) / angle;
    };
    constexpr double noise = 1e-3;
    const auto size = static_cast<Eigen::Index>(count);
    const Eigen::Map<const Eigen::VectorX<Wide>> at(around.data(), size);
    Eigen::MatrixX<Wide> among = noise * Eigen::MatrixX<Wide>::Identity(size, size);
    Eigen::MatrixX<Wide> sides = Eigen::MatrixX<Wide>::Ones(size, 2);
    for (Eigen::Index i = 0; i < size; ++i) {
        sides(i, 0) = likeness(at(i) - moment);
        for (Eigen::Index j = 0; j < size; ++j) among(i, j) += likeness(at(i) - at(j));
    }
    // The second solution makes the weights add up to 1, so that where the path starts does not matter.
    const Eigen::MatrixX<Wide> solved = among.llt().solve(sides);
    const Eigen::VectorX<Wide> weights =
        solved.col(0) + (1 - solved.col(0).sum()) / solved.col(1).sum() * solved.col(1);
    return {first, {weights.data(), weights.data() + size}};
}

/// As many evenly spaced moments as there are frames at `times`.
template <Scalar Wide>
std::vector<FrameBlend> even_moments(const std::vector<double>& times) {
    const std::vector<double> clock = without_pauses(times);
    std::vector<FrameBlend> blends;
    for (std::size_t t = 0; t < clock.size(); ++t) {
        const double moment = clock.back() * static_cast<double>(t) / static_cast<double>(clock.size() - 1);
        blends.push_back(position_at<Wide>(clock, moment));
    }
    return blends;
}

/// A steady speed makes a longer step over a longer interval, and the split takes that for oscillation. This
/// is the share of each steady field that went into the oscillating one so, found by splitting the times as
/// if they were a path.
inline std::vector<double> leaked_steady_shares(std::span<const double> times, double cutoff) {
    std::vector<double> shares(times.size() - 1);
    if (times.size() < 3) return shares;
    std::vector<std::complex<double>> clock(times.begin(), times.end());
    PathSplitter(times.size(), std::clamp(cutoff, 2.0, 1e6)).make_steady(clock);
    const double least = sorted_steps(times)[shares.size() / 2] / 4;  // The split undershoots beside a gap.
    for (std::size_t t = 0; t < shares.size(); ++t) {
        const double steady = std::max((clock[t + 1] - clock[t]).real(), least);
        shares[t] = steady > 0 ? (times[t + 1] - times[t]) / steady - 1 : 0;
    }
    return shares;
}

/// The displacement at evenly spaced moments, from that in as many frames at `times`. The frames of a blend
/// are kept for the next, so that each is read once and in order.
template <Scalar Real>
FlowReader<Real> in_even_time(FlowReader<Real> by_frame, const std::vector<double>& times) {
    if (times.empty()) return by_frame;
    const std::vector<FrameBlend> blends = even_moments<std::common_type_t<Real, double>>(times);
    struct Kept {
        std::size_t frame = 0, first_row = 0;
        std::vector<Real> rows{};
    };
    const auto read = [by_frame, blends, ring = std::make_shared<std::array<Kept, blended_frames>>()](
                          std::size_t moment, std::size_t first_row, std::span<Real> rows) {
        std::ranges::fill(rows, Real{});
        for (std::size_t frame = blends[moment].first; const double weight : blends[moment].weights) {
            Kept& kept = (*ring)[frame % blended_frames];
            if (kept.frame != frame || kept.first_row != first_row || kept.rows.size() != rows.size()) {
                kept.rows.resize(rows.size());
                by_frame.read(frame, first_row, kept.rows);
                kept.frame = frame, kept.first_row = first_row;
            }
            for (std::size_t i = 0; i < rows.size(); ++i) rows[i] += static_cast<Real>(weight) * kept.rows[i];
            ++frame;
        }
    };
    return {by_frame.shape, read,
            std::min(rows_at_once(by_frame), rows_in_band(blended_frames, by_frame.shape[2]))};
}

}  // namespace flowsplit::detail
