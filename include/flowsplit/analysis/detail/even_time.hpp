#pragma once

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <span>
#include <vector>

#include "flowsplit/analysis/flow_source.hpp"
#include "flowsplit/core/timing.hpp"
#include "flowsplit/track/split.hpp"

// The solvers count in frames. Where those are unevenly spaced, the result is put on an even clock before it
// is measured, so that a period in frames is one in mean intervals, and the mean rate over it is in hertz.
namespace flowsplit::detail {

/// A weighted sum of the fields from `first` on.
struct FieldBlend {
    std::size_t first = 0;
    std::vector<double> weights{};
};

/// The position at a moment: all the fields before the blend's, and then the blend.
///
/// It is the best linear estimate from the nearest frames, for motion with any periods above 2.5 of their
/// usual steps. A polynomial would do as well between close frames, but shoots off across a gap.
template <Scalar Wide>
FieldBlend position_at(std::span<const Wide> times, double moment) {
    const std::size_t count = std::min<std::size_t>(times.size(), 10);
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

    FieldBlend position{.first = first};
    for (Eigen::Index later = size - 1; later > 0; --later)
        position.weights.push_back(weights.tail(later).sum());
    return position;
}

inline double share_of(const FieldBlend& position, std::size_t field) {
    if (field < position.first) return 1;
    return field - position.first < position.weights.size() ? position.weights[field - position.first] : 0;
}

/// For frames at `times`, the blends that give the motion between as many evenly spaced moments.
template <Scalar Wide>
std::vector<FieldBlend> even_time_blends(std::span<const Wide> times) {
    const std::size_t fields = times.size() - 1;
    std::vector<FieldBlend> blends(fields);
    FieldBlend from = position_at(times, 0);
    for (std::size_t t = 0; t < fields; ++t) {
        FieldBlend to =
            position_at(times, times.back() * static_cast<double>(t + 1) / static_cast<double>(fields));
        blends[t].first = from.first;
        for (std::size_t field = from.first; field < to.first + to.weights.size(); ++field)
            blends[t].weights.push_back(share_of(to, field) - share_of(from, field));
        from = std::move(to);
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

/// The steps between evenly spaced moments, from those between frames at `times`.
template <Scalar Real>
FlowReader<Real> in_even_time(FlowReader<Real> by_frame, const std::vector<double>& times) {
    if (times.empty()) return by_frame;
    const auto read = [by_frame,
                       blends = even_time_blends<std::common_type_t<Real, double>>(without_pauses(times))](
                          std::size_t field, std::size_t first, std::span<Real> rows) {
        const FieldBlend& blend = blends[field];
        std::vector<Real> term(rows.size());
        std::ranges::fill(rows, Real{});
        for (std::size_t k = 0; k < blend.weights.size(); ++k) {
            by_frame.read(blend.first + k, first, term);
            for (std::size_t i = 0; i < rows.size(); ++i)
                rows[i] += static_cast<Real>(blend.weights[k]) * term[i];
        }
    };
    return {by_frame.shape, read, by_frame.band_rows};
}

}  // namespace flowsplit::detail
