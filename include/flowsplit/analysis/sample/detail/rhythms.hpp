#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "flowsplit/analysis/sample/detail/polish.hpp"
#include "flowsplit/analysis/sample/detail/rhythm.hpp"

// From the proposals of a sample to its rhythms.
namespace flowsplit::detail::sampled {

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
        for (const Histories* view : views.all()) {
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

/// The rhythms that the cells bear out, whether sure or only suspect, in the order of their proposals.
inline std::vector<Rhythm> rhythms_of(const Views& views, int threads) {
    constexpr int most_trials = 16;
    std::vector<Rhythm> found;
    const auto is_listed = [&](const pulses::Train& train) {
        return std::ranges::any_of(found, [&](const Rhythm& other) { return keep_time(train, other.train); });
    };
    int trials = 0;
    for (const Proposal& proposal : proposals_of(views, threads)) {
        checkpoint();
        if (found.size() == most_parts || trials == most_trials) break;
        if (proposal.train.evidence < pulses::least_evidence && proposal.view != &views.paths.own) continue;
        if (is_listed(proposal.train) || is_redundant(proposal, views)) continue;
        const double own = proposal.recurrence_with(proposal.train);
        const auto explains = [&](const Rhythm& other) {
            // But the picture makes harmonics of any large motion.
            return (proposal.view != &views.paths.own || !is_slower(other.train, proposal.train)) &&
                   is_explained(own, proposal.recurrence_with(other.train));
        };
        if (!(own > least_recurrence(proposal)) || !is_large(proposal, views) ||
            std::ranges::any_of(found, explains) || is_harmonic(proposal, views))
            continue;
        ++trials;
        const pulses::Train train = best_polished(proposal, views);
        if (is_listed(train)) continue;
        Rhythm rhythm = rhythm_of(train, views, found, found.size());
        // Cells elsewhere may repeat by chance, and then bear nothing out.
        if (!rhythm.contracts && !proposal.lies_in(rhythm.area))
            rhythm.needed_evidence = evidence_of_a_further_part;
        // The sign of a change in the picture may turn midway, so there a rate alone tells a part.
        const auto has_its_rate = [&](const Rhythm& other) {
            return std::abs(train.usual() / other.train.usual() - 1) < same_rate;
        };
        if (!rhythm.is_measured && std::ranges::any_of(found, has_its_rate)) continue;
        if (rhythm.evidence > suspect_evidence &&
            rhythm.area.size() >= std::min(fewest_cells, views.paths.own.grid.count()))
            found.push_back(std::move(rhythm));
    }
    // Each may have taken cells of those that came after it.
    for (std::size_t k = 0; k + 1 < found.size(); ++k) {
        if (found[k].passes || found[k + 1].evidence < evidence_of_a_further_part) continue;
        const double evidence = found[k].evidence, needed = found[k].needed_evidence;
        found[k] = rhythm_of(found[k].train, views, found, k);
        found[k].evidence = evidence, found[k].needed_evidence = needed;
    }
    // What passes was kept until now, as it explains other proposals.
    std::erase_if(found, [](const Rhythm& rhythm) { return rhythm.area.empty() || rhythm.passes; });
    return found;
}

}  // namespace flowsplit::detail::sampled
