#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "flowsplit/analysis/sample/detail/gradients.hpp"
#include "flowsplit/analysis/sample/detail/proposals.hpp"

// What moves with a train of beats, in the best view that shows it.
namespace flowsplit::detail::sampled {

/// A principal component fits some of the noise too, so this share of its merit is as good in a polished
/// trace.
inline constexpr double flattered = 0.6;

inline double merit_of(const pulses::Train& train) {
    constexpr double cost_of_a_doubt = 4;
    return train.evidence - cost_of_a_doubt * static_cast<double>(train.doubtful);
}

/// Whether the light has the rate of a train, and swings more than some cells do. Some of it always stays in
/// them.
inline bool is_flicker(const Line& all_light, const Histories& picture, const pulses::Train& train,
                       const std::vector<Index>& cells) {
    constexpr double most_moments = 16, most_of_it = 0.5;
    if (cells.empty() || all_light.empty()) return false;
    const Cycles cycles(train, most_moments);
    const Eigen::MatrixXd light = cycles.cut(all_light);
    const Eigen::VectorXd cycle = typical_cycle(light).normalized(),
                          twitch = typical_cycle(cycles.cut(train.trace.line)).normalized();
    Line swings;
    for (const Index cell : cells) swings.push_back(swing_of(cycles.cut(picture, cell), 1));
    return lasting_recurrence(light) > most_of_it &&
           swing_of(typical_cycle(light), 1) > most_of_it * pulses::median(swings) &&
           (overtones_of(cycle, train.usual()) < most_of_it || std::abs(cycle.dot(twitch)) > most_of_it);
}

inline bool is_explained(double own_recurrence, double by_another) {
    return by_another > std::max(explained_share * own_recurrence, own_recurrence - explained_within);
}

/// Whatever keeps a rhythm keeps every second or third beat of it too, so such a slower one explains nothing.
inline bool is_slower(const pulses::Train& one, const pulses::Train& other) {
    return one.usual() > 1.5 * other.usual();
}

/// In how many independent ways some cells repeat, as the effective rank of their cycles. It is 1 if they all
/// change at once and 2 for a wave. A speck that passes again and again has one for each place on its track.
inline double ways_of(const Histories& picture, const std::vector<Index>& cells, const pulses::Train& train) {
    constexpr double most_moments = 24;
    const Cycles cycles(train, most_moments);
    Eigen::MatrixXd products = Eigen::MatrixXd::Zero(cycles.moments(), cycles.moments());
    for (const Index cell : cells) {
        if (!picture.is_usable(cell)) continue;
        const Eigen::MatrixXd own = cycles.cut(picture, cell);
        // Products of neighbours hold no noise.
        for (Index k = 1; k < own.cols(); ++k) {
            const double energy = own.col(k).squaredNorm() + own.col(k - 1).squaredNorm() + 1e-200;
            for (Index i = 0; i < own.rows(); ++i)
                products.col(i) += own(i, k) / energy * own.col(k - 1) + own(i, k - 1) / energy * own.col(k);
        }
    }
    return std::pow(products.trace(), 2) / (products.squaredNorm() + 1e-200);
}

/// How many of some cells touch another. Over a few beats, lone ones repeat by chance.
inline std::size_t joined_cells(const std::vector<Index>& cells, const Histories& view) {
    std::vector<bool> inside(view.grid.count());
    for (const Index cell : cells) inside[static_cast<std::size_t>(cell)] = true;
    return static_cast<std::size_t>(std::ranges::count_if(cells, [&](Index cell) {
        return std::ranges::any_of(
            Tile::of(cell, view.grid).widened(1, view.grid).usable_cells(view),
            [&](Index other) { return other != cell && inside[static_cast<std::size_t>(other)]; });
    }));
}

/// Something that repeats.
struct Rhythm {
    pulses::Train train{};
    double evidence = 0;
    double needed_evidence = sure_evidence;  ///< To be sure.

    /// How well each cell keeps these beats in each view. It is 0 where that may be chance.
    std::array<Line, 4> recurrences{};

    std::vector<Index> area{};
    std::vector<MovingCell> cells{};  ///< Those of the area, if its motion is clear.
    bool contracts = false;
    bool passes = false;       ///< It is no beat, but something that passes by again and again.
    bool is_common = false;    ///< It cannot be measured, but the whole picture moves with it.
    bool is_measured = false;  ///< They come from paths that can be trusted, and the train is in pixels.
};

/// For each cell of a view, its recurrence if that is beyond chance, and else 0.
inline Line recurrences_in(const Histories& view, const Cycles& cycles) {
    // Noise correlates by about 0.4 over one pair of cycles. With few pairs, only a near match is beyond
    // doubt.
    constexpr double chance_in_one_pair = 1.4, near_match = 0.8;
    Line all(view.grid.count()), least(all.size());
    for (Index cell = 0; cell < view.cells(); ++cell) {
        if (!view.is_usable(cell)) continue;
        const Eigen::MatrixXd own = cycles.cut(view, cell);
        const double chance =
            chance_in_one_pair / std::sqrt(std::max(static_cast<double>(own.cols()) - 1, 1.0));
        all[static_cast<std::size_t>(cell)] = recurrence_in(view, own),
        least[static_cast<std::size_t>(cell)] = std::min(chance, near_match);
    }
    // Half as much will do amid neighbours that have it too.
    Line kept(all.size());
    for (std::size_t i = 0; i < all.size(); ++i) {
        if (2 * all[i] <= least[i]) continue;
        Line around;
        for (const Index other :
             Tile::of(static_cast<Index>(i), view.grid).widened(1, view.grid).usable_cells(view))
            around.push_back(all[static_cast<std::size_t>(other)]);
        if (all[i] > least[i] || (around.size() > 1 && 2 * quantile(around, 0.499) > least[i]))
            kept[i] = all[i];
    }
    return kept;
}

/// Keeps the items whose size is above the `rim_of_the_area`.
template <class Item, class Size>
void trim_to_area(std::vector<Item>& items, const Size& size_of) {
    constexpr double largest_share = 0.95;
    Line sizes;
    for (const Item& item : items) sizes.push_back(size_of(item));
    const double rim = rim_of_the_area * quantile(sizes, largest_share);
    std::erase_if(items, [&](const Item& item) { return !(size_of(item) > rim); });
}

/// Those of some cells that move enough with a train to belong to its area.
inline std::vector<MovingCell> moving_area(const Displacements& motion, const pulses::Train& train,
                                           const std::vector<Index>& cells) {
    std::vector<MovingCell> moving = fitted_cells(motion, train, cells);
    trim_to_area(moving, [](const MovingCell& cell) { return std::abs(cell.reach); });
    return moving;
}

/// Paths spread a motion onto the plain ground beside it. These are the cells in which the flow shows it too,
/// or all if that shows it nowhere.
inline std::vector<MovingCell> borne_out(std::vector<MovingCell> cells, const pulses::Train& train,
                                         const Displacements& flow) {
    constexpr double clearer_cells = 0.9, least_gain = 0.2, least_share = 0.25;
    if (flow.own.cells() == 0) return cells;
    std::vector<Index> area(cells.size());
    std::ranges::transform(cells, area.begin(), &MovingCell::cell);
    const std::vector<MovingCell> seen = fitted_cells(flow, train, area);
    Line gains;
    for_each_neighbourhood(cells, flow.own.grid, 1, [&](const auto& around) {
        Line own;
        for (const MovingCell* cell : around)
            own.push_back((seen[static_cast<std::size_t>(cell - cells.data())].reach / cell->reach).real());
        gains.push_back(pulses::median(own));
    });
    Line sorted = gains;
    const double clear = quantile(sorted, clearer_cells);
    std::vector<MovingCell> kept;
    for (std::size_t k = 0; k < cells.size(); ++k) {
        if (clear < least_gain || gains[k] > least_share * std::min(clear, 1.0)) kept.push_back(cells[k]);
    }
    return kept;
}

/// Gives a rhythm the twitch of some cells, if they move clearly and keep the same beats. It is a measurement
/// if most of them can be trusted, and of the cells that are `changing` in the picture.
inline bool follow(Rhythm& rhythm, const Displacements& motion, std::vector<MovingCell> cells,
                   Index changing) {
    if (cells.empty() || cells.size() < std::min(fewest_cells, motion.own.grid.count())) return false;
    const auto count_above = [&](double deviations) {
        return std::ranges::count_if(cells, [&](const MovingCell& cell) {
            return std::abs(cell.reach) > deviations * motion.own.error_of(cell.cell);
        });
    };
    const bool is_measured = motion.own.error_of(cells[0].cell) > 0 &&
                             2 * count_above(trusted_deviations) > std::max(std::ssize(cells), changing);
    const bool contracts = cells.size() >= fewest_contracting_cells &&
                           std::abs(convergence_of(cells)) > least_convergence &&
                           (is_measured || rhythm.train.strokes.size() > 2);
    // Paths that hardly exceed their errors may converge by those.
    if (!is_measured && (!contracts || 2 * count_above(trusted_deviations / 2) < std::ssize(cells)))
        return false;
    const auto [line, noise] = twitch_of(motion, cells);
    pulses::Train train = pulses::find_train(line, {.most_noise = noise});
    // A swing has no rest to tell which way is out, but a contraction is inward.
    constexpr double clearly_upright = 0.1;
    if (const double inward = convergence_of(cells);
        train.uprightness < clearly_upright && train.sign * inward < -least_convergence)
        train = pulses::find_train(line, {.sign = -train.sign, .most_noise = noise});
    const bool is_as_good = train.strokes.size() == rhythm.train.strokes.size() ||
                            (is_measured && merit_of(train) > flattered * merit_of(rhythm.train));
    if (train.strokes.size() < 2 || !keep_time(train, rhythm.train) || (is_measured && !is_as_good))
        return false;
    rhythm.area.clear();
    for (MovingCell& cell : cells)
        cell.reach *= train.sign, cell.own_reach *= train.sign, rhythm.area.push_back(cell.cell);
    if (is_measured) rhythm.train = std::move(train);
    rhythm.contracts = contracts, rhythm.is_measured = is_measured;
    rhythm.cells = std::move(cells);
    // The twitch was fitted to these beats, so its own evidence would count them twice.
    if (rhythm.contracts) rhythm.evidence += evidence_of_contraction;
    return true;
}

inline bool is_common(const Displacements& motion, const pulses::Train& train, const Views& views) {
    return recurrences_in(motion.common, Cycles(train, coarse_moments))[0] > 0 &&
           is_large({&motion.common, {}, {{1, 0}}, train}, views);
}

/// Whether the common motion keeps a train, and is most of the motion.
inline bool is_all_common(const Displacements& motion, const pulses::Train& train, const Views& views) {
    constexpr double most_cells = 0.75;
    if (!is_common(motion, train, views)) return false;
    const Cycles cycles(train, coarse_moments);
    Line swings;
    for (const Index cell : Tile::whole(motion.own.grid).usable_cells(motion.own))
        swings.push_back(swing_of(typical_cycle(cycles.cut(motion.own, cell)), 2));
    return swing_of(cycles.cut(motion.common, 0), 2) > quantile(swings, most_cells);
}

/// The same as `recurrences_in`, where every cell also has that of the common motion.
inline Line recurrences_in(const Displacements& motion, const pulses::Train& train, const Views& views) {
    const Cycles cycles(train, coarse_moments);
    Line all = recurrences_in(motion.own, cycles);
    if (!is_common(motion, train, views)) return all;
    const double common = recurrences_in(motion.common, cycles)[0];
    for (Index cell = 0; double& own : all) own = motion.own.is_usable(cell++) ? std::max(own, common) : 0;
    return all;
}

/// A cell goes to the rhythm that it keeps clearly best. Among equals it goes to the faster, and else to the
/// one that comes first in `all`, where this one has the place `own_place`.
inline Rhythm rhythm_of(const pulses::Train& train, const Views& views, const std::vector<Rhythm>& all,
                        std::size_t own_place) {
    const Cycles cycles(train, coarse_moments);
    Rhythm rhythm{
        .train = train,
        .evidence = train.evidence,
        .recurrences = {recurrences_in(views.paths, train, views), recurrences_in(views.flow.own, cycles),
                        recurrences_in(views.picture, cycles), recurrences_in(views.followed, cycles)}};
    const auto unclaimed_in = [&](std::size_t view) {
        std::vector<Index> cells;
        for (Index cell = 0; const double own : rhythm.recurrences.at(view)) {
            bool is_own = own > 0;
            for (std::size_t k = 0; k < all.size() && is_own; ++k) {
                const double other = all[k].recurrences.at(view)[static_cast<std::size_t>(cell)];
                const bool comes_first =
                    is_slower(train, all[k].train) || (k < own_place && !is_slower(all[k].train, train));
                is_own =
                    k == own_place || (comes_first ? !is_explained(own, other) : is_explained(other, own));
            }
            if (is_own) cells.push_back(cell);
            ++cell;
        }
        return cells;
    };
    std::vector<Index> in_flow = unclaimed_in(1), in_picture = unclaimed_in(2), in_followed = unclaimed_in(3);
    const Histories& picture = in_followed.size() > in_picture.size() ? views.followed : views.picture;
    if (&picture == &views.followed) in_picture = std::move(in_followed);
    trim_to_area(in_picture, [&](Index cell) { return swing_of(cycles.cut(picture, cell), 1); });
    const Histories* shown_in = &views.paths.own;
    const std::vector<MovingCell> by_paths = moving_area(views.paths, train, unclaimed_in(0));
    if (!follow(rhythm, views.paths, borne_out(by_paths, train, views.flow), std::ssize(in_picture))) {
        const bool flows = follow(rhythm, views.flow, moving_area(views.flow, train, in_flow), 0);
        shown_in = flows || in_flow.size() > in_picture.size() ? &views.flow.own : &picture;
        if (!flows) rhythm.area = std::move(shown_in == &picture ? in_picture : in_flow);
    }
    const bool is_small = joined_cells(rhythm.area, *shown_in) <
                          std::min(cells_of_a_speck, shown_in->grid.count() / cells_of_a_speck);
    if (is_small) rhythm.needed_evidence = evidence_of_a_further_part;
    if (rhythm.is_measured) return rhythm;
    rhythm.is_common = is_all_common(views.paths, train, views) || is_all_common(views.flow, train, views);
    if (is_flicker(views.light, picture, train, rhythm.area)) rhythm.area.clear();
    const double ways =
        std::max(ways_of(views.picture, rhythm.area, train), ways_of(views.followed, rhythm.area, train));
    rhythm.passes = ways > most_ways_of_a_beat && !rhythm.is_common;
    const bool only_flows = shown_in == &views.flow.own && !rhythm.contracts;
    if (ways > most_ways_of_a_twitch || only_flows) rhythm.needed_evidence = evidence_of_a_further_part;
    // The few flashes of one burst are alike by nature.
    constexpr std::size_t most_flashes = 5;
    const double span = train.strokes.back().time - train.strokes.front().time + train.usual();
    if (train.strokes.size() <= most_flashes && 2 * span < static_cast<double>(train.trace.line.size()))
        rhythm.evidence = train.evidence / 2;
    return rhythm;
}

}  // namespace flowsplit::detail::sampled
