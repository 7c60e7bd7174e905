#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <vector>

#include "flowsplit/analysis/beats/detail/train.hpp"
#include "flowsplit/analysis/sample/detail/histories.hpp"

// Once the moments of some beats are known, any history can be cut into their cycles, to see if it keeps
// them.
namespace flowsplit::detail::sampled {

class Cycles {
public:
    /// With at most so many moments in each.
    Cycles(const pulses::Train& train, double most_moments)
        : length_(train.usual()),
          moments_(static_cast<Index>(std::min(std::ceil(length_) * 2, most_moments))) {
        for (const pulses::Stroke& stroke : train.strokes) {
            if (!stroke.cut) starts_.push_back(stroke.middle - pulses::cycle_lead * length_);
        }
    }

    [[nodiscard]] Index count() const { return std::ssize(starts_); }
    [[nodiscard]] Index moments() const { return moments_; }
    [[nodiscard]] Index begin_of(Index k) const {
        const auto own = static_cast<std::size_t>(k);
        return k > 0 ? std::llround((starts_[own - 1] + length_ + starts_[own]) / 2) : 0;
    }
    [[nodiscard]] double length() const { return length_; }

    /// A column for each cycle, of the means over the time about each moment. Each has the mean 0. If it is
    /// `levelled` it ends where it began, so that no drift repeats.
    template <class History>
    [[nodiscard]] Eigen::MatrixXd cut(const History& history, bool levelled = true) const {
        const auto frames = static_cast<Index>(history.size());
        Eigen::VectorXd sums(frames + 1);
        sums(0) = 0;
        for (Index t = 0; const double value : history) sums(t + 1) = sums(t) + value, ++t;
        const double step = length_ / static_cast<double>(moments_), width = std::max(step, 1.0);
        const auto sum_until = [&](double time) {
            const Index whole = std::min(static_cast<Index>(time), frames - 1);
            return sums(whole) + (time - static_cast<double>(whole)) * (sums(whole + 1) - sums(whole));
        };
        const auto mean_about = [&](double time) {
            const double from = std::clamp(time + (1 - width) / 2, 0.0, static_cast<double>(frames) - width);
            return (sum_until(from + width) - sum_until(from)) / width;
        };
        Eigen::MatrixXd cycles(moments_, count());
        for (Index k = 0; const double start : starts_) {
            const double slope =
                levelled ? (mean_about(start + length_) - mean_about(start)) / static_cast<double>(moments_)
                         : 0;
            for (Index i = 0; i < moments_; ++i)
                cycles(i, k) =
                    mean_about(start + static_cast<double>(i) * step) - static_cast<double>(i) * slope;
            cycles.col(k).array() -= cycles.col(k).mean(), ++k;
        }
        return cycles;
    }

    /// The same with a cell's components one below the other, and without the cycles in which it is hidden.
    [[nodiscard]] Eigen::MatrixXd cut(const Histories& view, Index cell, bool levelled = true) const {
        constexpr double most_hidden = 0.15;
        Eigen::MatrixXd cycles(view.components * moments_, count());
        for (Index k = 0; k < view.components; ++k)
            cycles.middleRows(k * moments_, moments_) =
                cut(view.values.col(cell * view.components + k), levelled);
        Index kept = 0;
        for (Index k = 0; const double start : starts_) {
            const Index first = std::max<Index>(std::llround(start), 0);
            const Index end = std::clamp<Index>(std::llround(start + length_), first, view.frames());
            if (static_cast<double>(view.hidden.col(cell).segment(first, end - first).count()) <=
                most_hidden * length_)
                cycles.col(kept++) = cycles.col(k);
            ++k;
        }
        return cycles.leftCols(kept);
    }

private:
    double length_;
    Index moments_;
    Line starts_;
};

/// The mean correlation of cycles that lie `apart`. Only neighbours are compared, so the looks may change
/// slowly.
inline double recurrence(const Eigen::MatrixXd& cycles, Index apart = 1) {
    double sum = 0;
    for (Index k = apart; k < cycles.cols(); ++k) {
        const double energy = cycles.col(k).squaredNorm() + cycles.col(k - apart).squaredNorm();
        if (energy > 0) sum += 2 * cycles.col(k).dot(cycles.col(k - apart)) / energy;
    }
    return sum / static_cast<double>(std::max<Index>(cycles.cols() - apart, 1));
}

/// The same for what keeps its looks. All pairs count too, so that a rate which is only near another differs.
inline double lasting_recurrence(const Eigen::MatrixXd& cycles) {
    if (cycles.cols() < 2) return 0;
    Eigen::VectorXd sum = Eigen::VectorXd::Zero(cycles.rows());
    double squares = 0;
    for (Index k = 0; k < cycles.cols(); ++k)
        sum += cycles.col(k).normalized(), squares += cycles.col(k).normalized().squaredNorm();
    return std::min((sum.squaredNorm() - squares) / static_cast<double>(cycles.cols() * (cycles.cols() - 1)),
                    recurrence(cycles));
}

inline double recurrence_in(const Histories& view, const Eigen::MatrixXd& cycles) {
    return view.is_material ? lasting_recurrence(cycles) : recurrence(cycles);
}

/// The median over the cycles, which a bubble in one of them does not move. It is 0 if there are none.
inline Eigen::VectorXd typical_cycle(const Eigen::MatrixXd& cycles) {
    Eigen::VectorXd cycle(cycles.rows());
    Line values;
    for (Index i = 0; i < cycles.rows(); ++i) {
        values.assign(cycles.row(i).begin(), cycles.row(i).end());
        cycle(i) = (quantile(values, 0.499) + quantile(values, 0.501)) / 2;
    }
    return cycle;
}

/// The size of a typical cycle, from its lowest to its highest in each component.
inline double swing_of(const Eigen::MatrixXd& cycles, Index components) {
    Line swings;
    for (Index k = 0; k < cycles.cols(); ++k) {
        const auto own = Eigen::MatrixXd::Map(&cycles(0, k), cycles.rows() / components, components);
        swings.push_back((own.colwise().maxCoeff() - own.colwise().minCoeff()).norm());
    }
    return pulses::median(swings);
}

/// The share of a cycle's power that is not its fundamental's. A cycle of so many `frames` has no harmonic
/// above half of them, and what seems to be one comes from interpolation.
inline double overtones_of(const Eigen::VectorXd& cycle, double frames) {
    const auto moments = static_cast<double>(cycle.size());
    double fundamental = 0, all = 0;
    for (int order = 1; order == 1 || 2 * order <= std::min(std::round(frames), moments); ++order) {
        std::complex<double> wave;
        for (Index i = 0; i < cycle.size(); ++i)
            wave +=
                std::polar(1.0, 2 * std::numbers::pi * order * static_cast<double>(i) / moments) * cycle(i);
        all += std::norm(wave), fundamental = order == 1 ? all : fundamental;
    }
    return 1 - fundamental / all;
}

inline double overtones_of(const pulses::Train& train) {
    constexpr double most_moments = 16;
    return overtones_of(typical_cycle(Cycles(train, most_moments).cut(train.trace.line)), train.usual());
}

/// Whether two trains have the same beats, perhaps with a delay.
inline bool keep_time(const pulses::Train& one, const pulses::Train& other) {
    constexpr double least_locking = 0.8, most_unequal = 1.3;
    if (std::abs(std::log(one.usual() / other.usual())) > std::log(most_unequal)) return false;
    std::complex<double> phases;
    double count = 0;
    for (const pulses::Stroke& stroke : one.strokes) {
        const auto next = std::ranges::upper_bound(other.strokes, stroke.time, {}, &pulses::Stroke::time);
        if (next == other.strokes.begin() || next == other.strokes.end()) continue;
        phases += std::polar(
            1.0, 2 * std::numbers::pi * (next->time - stroke.time) / (next->time - (next - 1)->time));
        count += 1;
    }
    return count > 0 && std::abs(phases) > least_locking * count;
}

}  // namespace flowsplit::detail::sampled
