#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <complex>
#include <functional>
#include <vector>

#include "flowsplit/analysis/sample/detail/cycles.hpp"
#include "flowsplit/analysis/sample/detail/projection.hpp"

// The paths of a beat as one twitch y(t), which each cell follows with its own reach and delay:
//
//     u(cell, t) = reach(cell) · y(t − delay(cell))
//
// Projecting each frame on the reaches makes opposite sides add. Unlike a mean length, it neither takes noise
// for motion nor doubles the rate of a swing.
namespace flowsplit::detail::sampled {

/// Vectors and places are x + iy, in pixels.
struct MovingCell {
    Index cell = 0;
    std::complex<double> place{};
    std::complex<double> reach{};      ///< From rest to the peak.
    std::complex<double> own_reach{};  ///< The same without the common motion.
    double delay = 0;                  ///< In frames.
    double misfit = 0;                 ///< The variance of its cycles about the typical one.
    bool is_timed = false;             ///< The twitch fits it well enough for the delay to mean something.
};

inline std::complex<double> place_of(const CellGrid& grid, Index cell) {
    const std::size_t row = static_cast<std::size_t>(cell) / grid.columns,
                      column = static_cast<std::size_t>(cell) % grid.columns;
    return {static_cast<double>(grid.left(column) + grid.left(column + 1) - 1) / 2,
            static_cast<double>(grid.top(row) + grid.top(row + 1) - 1) / 2};
}

/// A cycle from `shift` moments on, round to where it began.
inline Eigen::VectorXd advanced(const Eigen::VectorXd& cycle, double shift) {
    const Index moments = cycle.size();
    const double whole = std::floor(shift);
    const auto at = [&](Index i) {
        return cycle(((i + static_cast<Index>(whole)) % moments + moments) % moments);
    };
    Eigen::VectorXd later(moments);
    for (Index i = 0; i < moments; ++i) {
        const Line around{at(i - 1), at(i), at(i + 1), at(i + 2)};
        later(i) = pulses::value_at(around, 1 + shift - whole);
    }
    return later;
}

/// By how many moments the two components of a cell's cycle follow the twitch.
inline double lag_of(const Eigen::VectorXd& cycle, const Eigen::VectorXd& twitch) {
    // A swing fits as well half a cycle later and turned over, so the nearer lag is preferred.
    constexpr double cost_of_half_a_cycle = 0.1;
    const Index moments = twitch.size(), half = moments / 2;
    Line fits;
    for (Index lag = -half - 1; lag <= half + 1; ++lag) {
        std::complex<double> sum;
        for (Index i = 0, j = (lag + moments) % moments; i < moments; ++i, j = j + 1 < moments ? j + 1 : 0)
            sum += twitch(i) * std::complex(cycle(j), cycle(moments + j));
        fits.push_back(std::sqrt(std::norm(sum)));
    }
    const auto merit = [&](std::size_t k) {
        return fits[k] * (1 - cost_of_half_a_cycle *
                                  std::pow(static_cast<double>(k) / static_cast<double>(half + 1) - 1, 2));
    };
    std::size_t best = 1;
    for (std::size_t k = 2; k + 1 < fits.size(); ++k) best = merit(k) > merit(best) ? k : best;
    return pulses::summit(fits, best).first - static_cast<double>(half + 1);
}

/// Fits the reach and the delay of some cells to the typical cycle of a train.
inline std::vector<MovingCell> fitted_cells(const Displacements& motion, const pulses::Train& train,
                                            const std::vector<Index>& cells) {
    constexpr double most_moments = 32, least_common_recurrence = 0.5, least_timed_share = 0.8;
    if (cells.empty()) return {};
    const Cycles cycles(train, most_moments);
    const Index moments = cycles.moments();
    const Eigen::MatrixXd common_cycles = cycles.cut(motion.common, 0);
    // A dish that drifts has a typical cycle too, but does not repeat it.
    const Eigen::VectorXd common =
        typical_cycle(common_cycles) * (recurrence(common_cycles) > least_common_recurrence ? 1 : 0);
    std::vector<MovingCell> found;
    std::vector<Eigen::VectorXd> own;
    for (const Index cell : cells) {
        const Eigen::MatrixXd all = cycles.cut(motion.own, cell);
        own.push_back(typical_cycle(all));
        found.push_back({.cell = cell,
                         .place = place_of(motion.own.grid, cell),
                         .misfit = (all.colwise() - own.back()).squaredNorm() /
                                   static_cast<double>(std::max<Index>(all.size(), 1))});
    }
    // A wave smears the first twitch, so it is made again from the cells without their delays.
    Eigen::VectorXd twitch = typical_cycle(cycles.cut(train.trace.line));
    for (int pass = 0; pass < 2; ++pass) {
        twitch = (twitch.array() - twitch.mean()) / (twitch.maxCoeff() - twitch.minCoeff());
        Eigen::VectorXd sum = Eigen::VectorXd::Zero(moments);
        for (std::size_t k = 0; k < found.size(); ++k) {
            const Eigen::VectorXd whole = own[k] + common;
            const double lag = lag_of(whole, twitch);
            const Eigen::VectorXd late = advanced(twitch, -lag) / twitch.squaredNorm();
            const auto reach_of = [&](const Eigen::VectorXd& cycle) {
                return std::complex(cycle.head(moments).dot(late), cycle.tail(moments).dot(late));
            };
            found[k].reach = reach_of(whole), found[k].own_reach = reach_of(own[k]);
            found[k].is_timed =
                std::norm(found[k].reach) * twitch.squaredNorm() > least_timed_share * whole.squaredNorm();
            found[k].delay = lag * cycles.length() / static_cast<double>(moments);
            sum += advanced(
                found[k].reach.real() * whole.head(moments) + found[k].reach.imag() * whole.tail(moments),
                lag);
        }
        twitch = sum;
    }
    return found;
}

/// The correlation of the reaches with the way to their centre. A cell counts by its reach, so that a faint
/// copy on the ground does not thin it.
inline double convergence_of(const std::vector<MovingCell>& cells) {
    std::complex<double> centre;
    double total = 0, inward = 0, reaches = 0, distances = 0;
    for (const MovingCell& cell : cells)
        centre += std::abs(cell.reach) * cell.place, total += std::abs(cell.reach);
    for (const MovingCell& cell : cells) {
        const double weight = std::abs(cell.reach);
        const std::complex<double> way = centre / total - cell.place;
        inward += weight * (cell.reach * std::conj(way)).real();
        reaches += weight * std::norm(cell.reach), distances += weight * std::norm(way);
    }
    return reaches * distances > 0 ? inward / std::sqrt(reaches * distances) : 0;
}

template <class Measure>
double median_of(const std::vector<MovingCell>& cells, const Measure& measure) {
    Line values;
    for (const MovingCell& cell : cells) values.push_back(std::invoke(measure, cell));
    return pulses::median(values);
}

/// Whether the cells move with the rest of the picture, and hardly against it.
inline bool moves_as_one(const std::vector<MovingCell>& cells) {
    constexpr double least_own_share = 0.1;
    double whole = 0, own = 0;
    for (const MovingCell& cell : cells) whole += std::norm(cell.reach), own += std::norm(cell.own_reach);
    return own < least_own_share * whole;
}

/// The twitch in every frame, as the mean distance of the cells from rest, and a bound on its noise.
inline std::pair<Line, double> twitch_of(const Displacements& motion, const std::vector<MovingCell>& cells) {
    const bool as_one = moves_as_one(cells);
    const double usual_misfit = median_of(cells, &MovingCell::misfit),
                 usual_delay = median_of(cells, &MovingCell::delay);
    std::vector<Term> terms, of_the_dish{{0, 0, 1}, {1, 0, 1}};
    double mean_reach = 0, total = 0;
    for (const MovingCell& cell : cells) {
        const double trust = 1 / (cell.misfit + usual_misfit + 1e-12);
        const std::complex<double> reach = as_one ? cell.reach : cell.own_reach;
        const Index delay = as_one ? 0 : std::llround(cell.delay - usual_delay);
        for (const Index axis : {0, 1}) {
            const double part = axis == 0 ? reach.real() : reach.imag();
            terms.push_back({2 * cell.cell + axis, trust * part, trust * part * part, delay});
            of_the_dish[static_cast<std::size_t>(axis)].weight += trust * part;
        }
        mean_reach += std::abs(cell.reach) / static_cast<double>(cells.size()),
            total += trust * std::norm(reach);
    }
    Line line = projection(motion.own, {{0, terms}});
    const double noise = noise_bound(motion.own, terms, line);
    const Line common = as_one ? projection(motion.common, {{0, of_the_dish}}) : Line(line.size());
    for (std::size_t t = 0; t < line.size(); ++t) line[t] = (line[t] + common[t]) * mean_reach / total;
    return {line, noise * mean_reach / total};
}

}  // namespace flowsplit::detail::sampled
