#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include "flowsplit/analysis/beats.hpp"
#include "flowsplit/analysis/sample/detail/contraction.hpp"
#include "flowsplit/analysis/sample/detail/patterns.hpp"
#include "flowsplit/analysis/sample/detail/views.hpp"

// The beats in a pattern's trace are only a proposal, as the principal component of any wander looks like a
// wave. The cells themselves must repeat from beat to beat.
namespace flowsplit::detail::sampled {

/// Enough to tell a cycle from its harmonics, and few enough to average out noise.
inline constexpr double coarse_moments = 8;

struct Proposal {
    const Histories* view = nullptr;
    Tile tile{};
    std::vector<std::pair<double, Index>>
        seat{};  ///< The cells that carry most of its trace, after their shares.
    pulses::Train train{};

    /// The mean over the seat of measure(cycles, cell).
    template <class Measure>
    [[nodiscard]] double over_seat(const Cycles& cycles, const Measure& measure) const {
        double sum = 0, total = 0;
        for (const auto& [share, cell] : seat)
            sum += share * measure(cycles.cut(*view, cell), cell), total += share;
        return sum / total;
    }

    /// Whether a good share of its trace comes from an area. That of the whole dish comes from any.
    [[nodiscard]] bool lies_in(const std::vector<Index>& area) const {
        constexpr double least_share = 0.25;
        double lead = 0;
        for (const auto& [share, cell] : seat)
            lead += share * ((std::ranges::count(area, cell) > 0 ? 1 : 0) - least_share);
        return view->cells() == 1 || lead > 0;
    }

    /// How well the seat keeps the beats of any train.
    [[nodiscard]] double recurrence_with(const pulses::Train& beats) const {
        return over_seat(Cycles(beats, coarse_moments),
                         [&](const Eigen::MatrixXd& cycles, Index) { return recurrence_in(*view, cycles); });
    }
};

inline Proposal proposal_of(const Histories& view, const Pattern& pattern) {
    constexpr std::size_t most_cells = 48;
    const std::vector<Weighting> weightings = weightings_of(pattern, view.frames());
    const Line line = projection(view, weightings);
    Proposal found{&view, pattern.tile};
    found.train = pulses::find_train(
        line, {.most_noise = noise_bound(view, weightings[weightings.size() / 2].terms, line)});
    for (Index k = 0; k < pattern.loadings.rows(); k += view.components) {
        found.seat.emplace_back(pattern.loadings.middleRows(k, view.components).squaredNorm(),
                                pattern.columns[static_cast<std::size_t>(k)] / view.components);
    }
    std::ranges::sort(found.seat, std::greater{});
    found.seat.resize(std::min(found.seat.size(), most_cells));
    return found;
}

/// The likeliest first.
inline std::vector<Proposal> proposals_of(const Views& views, int threads) {
    std::vector<Proposal> all;
    for (const Histories* view : views.all()) {
        const std::vector<Pattern> patterns = patterns_of(*view, threads);
        const std::size_t first = all.size();
        all.resize(first + patterns.size());
        parallel_for(threads, std::ssize(patterns), [&](Index k, int) {
            all[first + static_cast<std::size_t>(k)] =
                proposal_of(*view, patterns[static_cast<std::size_t>(k)]);
        });
    }
    for (const Displacements* motion : {&views.paths, &views.flow}) {
        const Histories& common = motion->common;
        if (!common.is_usable(0)) continue;
        const auto along = [&](Index axis) { return projection(common, {{0, {{axis, 1, 1}}}}); };
        all.push_back(
            {&common,
             {},
             {{1, 0}},
             pulses::train_of_path(along(0), along(1), 0, motion == &views.paths ? common.error[0] : HUGE_VAL)
                 .first});
    }
    std::erase_if(all, [](const Proposal& one) {
        return !(one.train.evidence + evidence_of_contraction > sure_evidence - 2);
    });
    sort_stably(all, std::greater{}, [](const Proposal& one) { return one.train.evidence; });
    return all;
}

/// The steepness of the mean picture at a cell, for each pixel.
inline double slope_at(const Histories& picture, Index cell) {
    const Tile around = Tile::of(cell, picture.grid).widened(1, picture.grid);
    double squares = 0, count = 0;
    for (const Index other : around.usable_cells(picture)) {
        if (other == cell) continue;
        squares += std::pow(picture.values.col(other).mean() - picture.values.col(cell).mean(), 2) /
                   std::norm(place_of(picture.grid, other) - place_of(picture.grid, cell));
        count += 1;
    }
    return std::sqrt(2 * squares / std::max(count, 1.0));
}

inline double least_recurrence(const Proposal& proposal) {
    const double by_chance =
        recurrence_by_chance / std::sqrt(static_cast<double>(proposal.train.strokes.size() - 1));
    return std::max(by_chance, proposal.view->components == 1 ? recurrence_of_a_texture : 0);
}

/// Whether it is more than the errors of paths, or than what a faint motion does to the picture.
inline bool is_large(const Proposal& proposal, const Views& views) {
    const Histories& view = *proposal.view;
    const Cycles cycles(proposal.train, coarse_moments);
    const double swing = proposal.over_seat(
        cycles, [&](const Eigen::MatrixXd& own, Index) { return swing_of(own, view.components); });
    const auto mean_of = [&](const auto& of_cell) {
        return proposal.over_seat(cycles, [&](const Eigen::MatrixXd&, Index cell) { return of_cell(cell); });
    };
    if (&view == &views.paths.own || &view == &views.paths.common) {
        if (swing > trusted_deviations / 2 * mean_of([&](Index cell) { return view.error_of(cell); }))
            return true;
        // The uncertainty is that of the whole clip, and trouble in a part of it may have raised that.
        const auto in_flow = [&](Index cell) {
            return views.flow.own.is_usable(cell) ? recurrence(cycles.cut(views.flow.own, cell)) : 0;
        };
        return view.cells() > 1 && swing > least_change_as_motion / 2 &&
               mean_of(in_flow) > least_recurrence(proposal);
    }
    if (view.components == 2) return swing > least_change_as_motion;
    return swing > least_change_as_motion * mean_of([&](Index cell) { return slope_at(view, cell); });
}

/// Where the paths are precise, they and the picture along them show all. The other views would only show the
/// same motion again, with overtones of their own.
inline bool is_redundant(const Proposal& proposal, const Views& views) {
    if (proposal.view != &views.picture && proposal.view != &views.flow.own) return false;
    double precise = 0, all = 0;
    for (const auto& [share, cell] : proposal.seat) {
        if (trusted_deviations * views.paths.own.error_of(cell) < least_change_as_motion &&
            views.followed.is_usable(cell))
            precise += share;
        all += share;
    }
    return precise > 0.75 * all;
}

/// A thing that swings passes a place twice in a cycle. Around that place, every other beat then differs.
inline bool is_harmonic(const Proposal& proposal, const Views& views) {
    constexpr Index margin = 2, most_apart = 3;
    const Cycles cycles(proposal.train, coarse_moments);
    if (cycles.count() <= most_apart) return false;
    Eigen::Array3d sums = Eigen::Array3d::Zero();
    double count = 0;
    for (const Histories* view : views.all()) {
        for (const Index cell : proposal.tile.widened(margin, view->grid).usable_cells(*view)) {
            const Eigen::MatrixXd own = cycles.cut(*view, cell, false);
            for (Index apart = 1; apart <= most_apart; ++apart) sums(apart - 1) += recurrence(own, apart);
            count += 1;
        }
    }
    const double by_chance =
        recurrence_by_chance * std::sqrt(count / static_cast<double>(cycles.count() - most_apart));
    return sums.maxCoeff() > 2 * by_chance && sums(0) < least_share_of_recurrence * sums.maxCoeff();
}

}  // namespace flowsplit::detail::sampled
