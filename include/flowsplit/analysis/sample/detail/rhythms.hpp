#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "flowsplit/analysis/beats.hpp"
#include "flowsplit/analysis/sample/detail/contraction.hpp"
#include "flowsplit/analysis/sample/detail/patterns.hpp"
#include "flowsplit/analysis/sample/detail/polish.hpp"

// From the patterns of a sample to its rhythms. The beats in a pattern's trace are only a proposal, as the
// principal component of any wander looks like a wave. The cells themselves must repeat from beat to beat.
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

    /// How well the seat keeps the beats of any train.
    [[nodiscard]] double recurrence_with(const pulses::Train& beats) const {
        return over_seat(Cycles(beats, coarse_moments),
                         [](const Eigen::MatrixXd& cycles, Index) { return recurrence(cycles); });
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
    for (const Histories* view : {&views.paths.own, &views.flow.own, &views.picture}) {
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

/// Whether it is more than the errors of paths, or than what a faint motion does to the picture.
inline bool is_large(const Proposal& proposal, const Views& views) {
    const Histories& view = *proposal.view;
    const Cycles cycles(proposal.train, coarse_moments);
    const double swing = proposal.over_seat(
        cycles, [&](const Eigen::MatrixXd& own, Index) { return swing_of(own, view.components); });
    const auto mean_of = [&](const auto& of_cell) {
        return proposal.over_seat(cycles, [&](const Eigen::MatrixXd&, Index cell) { return of_cell(cell); });
    };
    if (&view == &views.paths.own || &view == &views.paths.common)
        return swing > trusted_deviations / 2 * mean_of([&](Index cell) { return view.error_of(cell); });
    if (&view != &views.picture) return swing > least_change_as_motion;
    return swing > least_change_as_motion * mean_of([&](Index cell) { return slope_at(view, cell); });
}

inline double least_recurrence(const Proposal& proposal, const Views& views) {
    const double by_chance =
        recurrence_by_chance / std::sqrt(static_cast<double>(proposal.train.strokes.size() - 1));
    return std::max(by_chance, proposal.view == &views.picture ? recurrence_of_a_texture : 0);
}

/// A thing that swings passes a place twice in a cycle. Around that place, every other beat then differs.
inline bool is_harmonic(const Proposal& proposal, const Views& views) {
    constexpr Index margin = 2, most_apart = 3;
    const Cycles cycles(proposal.train, coarse_moments);
    if (cycles.count() <= most_apart) return false;
    Eigen::Array3d sums = Eigen::Array3d::Zero();
    double count = 0;
    for (const Histories* view : {&views.paths.own, &views.flow.own, &views.picture}) {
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

/// A principal component fits some of the noise too, so this share of its merit is as good in a polished
/// trace.
inline constexpr double flattered = 0.6;

inline double merit_of(const pulses::Train& train) {
    constexpr double cost_of_a_doubt = 4;
    return train.evidence - cost_of_a_doubt * static_cast<double>(train.doubtful);
}

/// Whether the light keeps these cycles, and swings more than some cells do. Some of it always stays in them.
inline bool is_flicker(const Views& views, const Cycles& cycles, const std::vector<Index>& cells) {
    if (cells.empty()) return false;
    const Eigen::MatrixXd light = cycles.cut(views.light);
    Line swings;
    for (const Index cell : cells) swings.push_back(swing_of(cycles.cut(views.picture, cell), 1));
    return recurrence(light) > explained_share &&
           swing_of(light, 1) > explained_share * pulses::median(swings);
}

inline bool is_explained(double own_recurrence, double by_another) {
    return by_another > std::max(explained_share * own_recurrence, own_recurrence - explained_within);
}

/// Whatever keeps a rhythm keeps every second or third beat of it too, so such a slower one explains nothing.
inline bool is_slower(const pulses::Train& one, const pulses::Train& other) {
    return one.usual() > 1.5 * other.usual();
}

/// Whether some cells of the picture change at once, and not one after another as when something passes.
inline bool change_at_once(const Histories& picture, const std::vector<Index>& cells,
                           const pulses::Train& train) {
    constexpr double most_moments = 24, least_share = 0.5;
    const Cycles cycles(train, most_moments);
    const Eigen::VectorXd twitch = typical_cycle(cycles.cut(train.trace.line)).normalized();
    double along = 0, all = 0;
    for (const Index cell : cells) {
        const Eigen::VectorXd own = typical_cycle(cycles.cut(picture, cell));
        along += std::pow(own.dot(twitch), 2), all += own.squaredNorm();
    }
    return along > least_share * all;
}

/// Something that repeats.
struct Rhythm {
    pulses::Train train{};
    double evidence = 0;

    /// For each cell, how well it keeps these beats in any view. It is 0 where that may be chance.
    Line recurrence{};

    std::vector<Index> area{};
    std::vector<MovingCell> cells{};  ///< Those of the area, if its motion is clear.
    bool contracts = false;
    bool is_common = false;    ///< It cannot be measured, but the whole picture moves with it.
    bool is_measured = false;  ///< They come from paths that can be trusted, and the train is in pixels.
};

/// For each cell of a view, its recurrence if that is beyond chance, and else 0.
inline Line recurrences_in(const Histories& view, const Cycles& cycles) {
    // Noise correlates by about 0.4 over one pair of cycles. With few pairs, only a near match is beyond
    // doubt.
    constexpr double chance_in_one_pair = 1.4, near_match = 0.8;
    Line all(view.grid.count());
    for (Index cell = 0; cell < view.cells(); ++cell) {
        if (!view.is_usable(cell)) continue;
        const Eigen::MatrixXd own = cycles.cut(view, cell);
        const double chance =
            chance_in_one_pair / std::sqrt(std::max(static_cast<double>(own.cols()) - 1, 1.0));
        if (const double found = recurrence(own); found > std::min(chance, near_match))
            all[static_cast<std::size_t>(cell)] = found;
    }
    return all;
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

/// Gives a rhythm the twitch of the cells that are `repeating`, if they move clearly and keep the same beats.
inline bool follow(Rhythm& rhythm, const Displacements& motion, const std::vector<Index>& repeating) {
    if (repeating.size() < std::min(fewest_cells, motion.own.grid.count())) return false;
    std::vector<MovingCell> cells = fitted_cells(motion, rhythm.train, repeating);
    trim_to_area(cells, [](const MovingCell& cell) { return std::abs(cell.reach); });
    Line deviations;
    for (const MovingCell& cell : cells)
        deviations.push_back(std::abs(cell.reach) / motion.own.error_of(cell.cell));
    const bool is_measured =
        median_of(cells, [&](const MovingCell& cell) { return motion.own.error_of(cell.cell); }) > 0 &&
        pulses::median(deviations) > trusted_deviations;
    const bool contracts = cells.size() >= fewest_contracting_cells &&
                           std::abs(convergence_of(cells)) > least_convergence &&
                           (is_measured || rhythm.train.strokes.size() > 2);
    if (!is_measured && !contracts) return false;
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

/// The best that polishing makes of a proposal's beats, in any view.
inline pulses::Train best_polished(const Proposal& proposal, const Views& views) {
    constexpr int most_rounds = 3;
    const Index margin = std::max<Index>((proposal.tile.right - proposal.tile.left) / 2, 3);
    pulses::Train best = proposal.train;
    if (best.doubtful == 0 &&
        best.evidence > evidence_of_a_clean_beat * static_cast<double>(best.strokes.size()))
        return best;
    double record = flattered * merit_of(best);
    for (int round = 0; round < most_rounds && proposal.view->cells() > 1; ++round) {
        const pulses::Train rough = best;
        for (const Histories* view : {&views.paths.own, &views.flow.own, &views.picture}) {
            pulses::Train found =
                polished(rough, *view, proposal.tile.widened(margin, view->grid).usable_cells(*view));
            if (merit_of(found) > record && keep_time(rough, found))
                record = merit_of(found), best = std::move(found);
        }
        if (best.strokes.size() == rough.strokes.size() &&
            (best.doubtful == 0 || best.evidence == rough.evidence))
            break;
    }
    if (best.strokes.size() == proposal.train.strokes.size())
        best.evidence = std::max(best.evidence, proposal.train.evidence);
    return best;
}

/// A cell that an `earlier` rhythm explains stays with that.
inline Rhythm rhythm_of(const pulses::Train& train, const Views& views, const std::vector<Rhythm>& earlier) {
    const Cycles cycles(train, coarse_moments);
    const std::array in_view{recurrences_in(views.paths, train, views),
                             recurrences_in(views.flow.own, cycles), recurrences_in(views.picture, cycles)};
    Rhythm rhythm{train, train.evidence, Line(in_view[0].size())};
    std::array<std::vector<Index>, 3> repeating;
    for (std::size_t i = 0; i < rhythm.recurrence.size(); ++i) {
        const double found = std::max({in_view[0][i], in_view[1][i], in_view[2][i]});
        const auto explains = [&](const Rhythm& other) {
            return !is_slower(other.train, train) && is_explained(found, other.recurrence[i]);
        };
        if (std::ranges::any_of(earlier, explains)) continue;
        rhythm.recurrence[i] = found;
        for (std::size_t view = 0; view < in_view.size(); ++view) {
            if (in_view.at(view)[i] > 0) repeating.at(view).push_back(static_cast<Index>(i));
        }
    }
    auto& [in_paths, in_flow, in_picture] = repeating;
    if (follow(rhythm, views.paths, in_paths) || follow(rhythm, views.flow, in_flow)) return rhythm;
    rhythm.is_common = is_all_common(views.paths, train, views) || is_all_common(views.flow, train, views);
    trim_to_area(in_picture, [&](Index cell) { return swing_of(cycles.cut(views.picture, cell), 1); });
    rhythm.area = std::move(in_flow.size() > in_picture.size() ? in_flow : in_picture);
    if (is_flicker(views, cycles, rhythm.area)) rhythm.area.clear();
    // A few specks that follow each other are alike by nature.
    constexpr std::size_t most_specks = 5;
    if (train.strokes.size() <= most_specks && !change_at_once(views.picture, rhythm.area, train))
        rhythm.evidence /= 2;
    return rhythm;
}

/// The rhythms that the cells bear out, whether sure or only suspect, in the order of their proposals.
inline std::vector<Rhythm> rhythms_of(const Views& views, int threads) {
    constexpr int most_trials = 16;
    std::vector<Rhythm> found;
    int trials = 0;
    for (const Proposal& proposal : proposals_of(views, threads)) {
        checkpoint();
        if (found.size() == most_parts || trials == most_trials) break;
        if (proposal.train.evidence < pulses::least_evidence && proposal.view != &views.paths.own) continue;
        if (std::ranges::any_of(found,
                                [&](const Rhythm& other) { return keep_time(proposal.train, other.train); }))
            continue;
        const double own = proposal.recurrence_with(proposal.train);
        const auto explains = [&](const Rhythm& other) {
            // But the picture makes harmonics of any large motion.
            return (proposal.view != &views.paths.own || !is_slower(other.train, proposal.train)) &&
                   is_explained(own, proposal.recurrence_with(other.train));
        };
        if (!(own > least_recurrence(proposal, views)) || !is_large(proposal, views) ||
            std::ranges::any_of(found, explains) || is_harmonic(proposal, views))
            continue;
        ++trials;
        Rhythm rhythm = rhythm_of(best_polished(proposal, views), views, found);
        if (rhythm.evidence > suspect_evidence &&
            rhythm.area.size() >= std::min(fewest_cells, rhythm.recurrence.size()))
            found.push_back(std::move(rhythm));
    }
    // One that came before a faster one has taken its cells too.
    for (auto slow = found.begin(); slow != found.end(); ++slow) {
        const auto is_faster = [&](const Rhythm& other) {
            return other.is_measured && is_slower(slow->train, other.train);
        };
        if (std::none_of(slow + 1, found.end(), is_faster)) continue;
        std::vector<Rhythm> faster;
        std::ranges::copy_if(found, std::back_inserter(faster), is_faster);
        *slow = rhythm_of(slow->train, views, faster);
    }
    std::erase_if(found, [](const Rhythm& rhythm) { return rhythm.area.empty(); });
    return found;
}

}  // namespace flowsplit::detail::sampled
