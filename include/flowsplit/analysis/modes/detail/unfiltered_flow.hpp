#pragma once

#include <algorithm>
#include <vector>

#include "flowsplit/analysis/modes/detail/resonances.hpp"
#include "flowsplit/analysis/record.hpp"

// The tracker clears its paths of noise, and with that of the skirts from which a faint mode's damping is
// read. The rough flow of the coarse frames has the wrong size and is noisy, but no filter has touched it.
namespace flowsplit::detail::waves {

/// The sum of that flow through a record's shot, with a column for each component of each cell. It has no
/// columns if there is none, or if the clock is uneven.
template <std::floating_point Wide, Scalar Real>
Signals<Wide> unfiltered_flow(const MotionRecord<Real>& record) {
    const auto& coarse = record.coarse_frames;
    const Shot shot = record.shot();
    const std::size_t cells =
        coarse.size() > 0 && record.timing.times.empty() ? coarse.shape(1) * coarse.shape(2) : 0;
    Signals<Wide> sums =
        Signals<Wide>::Zero(static_cast<Index>(shot.fields + 1), static_cast<Index>(2 * cells));
    for (Index column = 0; column < sums.cols(); ++column) {
        const auto cell = static_cast<std::size_t>(column / 2);
        for (Index t = 1; t < sums.rows(); ++t) {
            const Real step = coarse(shot.first_field + static_cast<std::size_t>(t), cell / coarse.shape(2),
                                     cell % coarse.shape(2), 1 + column % 2);
            sums(t, column) = sums(t - 1, column) + (std::isfinite(step) ? step : 0);
        }
    }
    return sums;
}

/// Two signals for each resonance, in which the cells of a `flow` are matched to its history.
template <std::floating_point Wide>
Signals<Wide> matched_signals(const Signals<Wide>& flow, const std::vector<Resonance<Wide>>& all) {
    // A cell that follows a history by chance would only give that history back.
    constexpr double chance = 6;  // a χ² of two degrees of freedom
    const Index steps = flow.rows() - 1;
    Signals<Wide> signals = Signals<Wide>::Zero(flow.rows(), 2 * std::ssize(all));
    for (Index column = 0; column < flow.cols(); ++column) {
        const Column<Wide> step = flow.col(column).tail(steps) - flow.col(column).head(steps);
        const double noise =
            (step.tail(steps - 1) - step.head(steps - 1)).squaredNorm() / static_cast<double>(6 * steps);
        const Column<Wide> level = flow.col(column).array() - flow.col(column).mean();
        for (Index k = 0; const Resonance<Wide>& one : all) {
            const std::complex<double> along = one.history.dot(level) / one.history.norm();
            if (const double least = chance * noise / 2; noise > 0 && std::norm(along) > least) {
                const std::complex<double> weight = along * (1 - least / std::norm(along)) / noise;
                signals.col(k) += weight.real() * level, signals.col(k + 1) += weight.imag() * level;
            }
            k += 2;
        }
    }
    return signals;
}

}  // namespace flowsplit::detail::waves
