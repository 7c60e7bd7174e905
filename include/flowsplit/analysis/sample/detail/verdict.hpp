#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <tuple>
#include <vector>

#include "flowsplit/analysis/findings/findings.hpp"
#include "flowsplit/analysis/findings/wording.hpp"
#include "flowsplit/analysis/sample/detail/parts.hpp"
#include "flowsplit/analysis/sample/detail/speckle.hpp"
#include "flowsplit/analysis/sample/detail/stillness.hpp"

// Which rhythms are beats, and what is said of the sample.
namespace flowsplit::detail::sampled {

/// What the rest of the analysis, and the recording, say about a sample.
struct Circumstances {
    RealUnits units{};
    std::span<const Mode<float>> modes{};
    std::vector<double> codec_periods{};
    double least_seen = 0;  ///< In pixels.
};

inline bool is_clear(const Mode<float>& mode) {
    return mode.amplitude > trusted_deviations * mode.amplitude_uncertainty;
}

/// A contraction may well be a sine, and so may the change in a heart that cannot be followed.
inline bool is_vibration(const Rhythm& rhythm, const Circumstances& known) {
    const double hertz = known.units.hertz(rhythm.train.usual());
    if (hertz > pulses::fastest_beat) return true;
    const bool rings = !known.modes.empty() && known.modes[0].kind != ModeKind::steady;

    const double overtones = overtones_of(rhythm.train);
    const auto is_its = [&](const Mode<float>& mode) {
        return std::abs(rhythm.train.usual() / mode.period - 1) < same_rate && is_clear(mode);
    };
    if (rhythm.contracts) return false;
    if (!rhythm.is_measured && !rhythm.is_common)
        return overtones < least_slow_overtones && std::ranges::any_of(known.modes, is_its);
    return overtones < (rings || hertz > most_hearts_hertz ? least_overtones : least_slow_overtones);
}

/// Whether it may be the codec that repeats. A paced tissue can keep the same time, but moves more.
inline bool is_codec(const Rhythm& rhythm, const Circumstances& known) {
    const auto is_its = [&](double period) {
        return std::abs(rhythm.train.usual() / period - 1) < rate_tolerance;
    };
    return std::ranges::any_of(known.codec_periods, is_its) && !rhythm.contracts &&
           (!rhythm.is_measured || rhythm.train.height() <= least_change_as_motion);
}

/// A faint trace cannot tell a pause from a beat that it lost, nor a low beat that comes soon from
/// half of one that something has split.
inline bool has_sure_count(const Rhythm& rhythm) {
    const pulses::Train& train = rhythm.train;
    constexpr double soon_for_low_beats = 0.67;
    const auto count = static_cast<double>(train.strokes.size());
    auto doubts = static_cast<double>(train.doubtful);
    const double usual = train.usual(), low = pulses::surely_a_beat * train.height();
    const bool is_faint = train.evidence < evidence_of_a_clean_beat * (count - 2);
    for (std::size_t k = 1; is_faint && k < train.strokes.size(); ++k) {
        const pulses::Stroke &before = train.strokes[k - 1], &own = train.strokes[k];
        const double cycles = (own.time - before.time) / usual;
        const double soon =
            !rhythm.is_measured && std::min(before.height, own.height) < low ? soon_for_low_beats : 0.5;
        if (own.hidden == 0 && (cycles > pulses::missed_interval || cycles < soon)) doubts += 1;
    }
    return doubts <= rate_tolerance * count;
}

/// Two jolts of the dish may be alike, and two beats of one small place may be two specks.
inline bool is_sure(const Rhythm& rhythm) {
    const auto count = static_cast<double>(rhythm.train.strokes.size());
    if (rhythm.contracts) return rhythm.evidence >= rhythm.needed_evidence;
    return count > 2 && rhythm.evidence >= std::max(rhythm.needed_evidence,
                                                    rhythm.is_measured ? 0 : evidence_of_a_shake * count);
}

/// The rhythms that may be beats: the main one first, and then any others that are beyond doubt.
inline std::vector<const Rhythm*> beating_rhythms(const std::vector<Rhythm>& all,
                                                  const Circumstances& known) {
    // The main one is the largest, unless another is far clearer.
    constexpr double far_clearer = 4;
    std::vector<const Rhythm*> found;
    double best = 0;
    for (const Rhythm& rhythm : all) {
        if (is_vibration(rhythm, known) || is_codec(rhythm, known)) continue;
        found.push_back(&rhythm), best = std::max(best, rhythm.evidence);
    }
    sort_stably(found, std::greater{}, [&](const Rhythm* rhythm) {
        return std::tuple(is_sure(*rhythm), far_clearer * rhythm->evidence > best, has_sure_count(*rhythm),
                          rhythm->area.size());
    });
    const auto is_doubtful = [](const Rhythm* rhythm) {
        return !is_sure(*rhythm) || rhythm->evidence < evidence_of_a_further_part || !has_sure_count(*rhythm);
    };
    if (!found.empty()) found.erase(std::remove_if(found.begin() + 1, found.end(), is_doubtful), found.end());
    return found;
}

inline bool has_sure_rate(const std::vector<const Rhythm*>& beating) {
    return !beating.empty() && is_sure(*beating[0]) && has_sure_count(*beating[0]);
}

/// Those that the cells bear out, and one under speckle where they are in doubt or have only a few cells. It
/// may settle the doubts about a firm beat, but not contradict it.
template <std::floating_point Wide>
std::vector<Rhythm> all_rhythms(const Views& views, const Circumstances& known, int threads) {
    std::vector<Rhythm> all = rhythms_of(views, threads);
    const std::vector<const Rhythm*> beating = beating_rhythms(all, known);
    const auto is_firm = [](const Rhythm* one) {
        return is_sure(*one) && (one->is_measured || one->area.size() >= fewest_contracting_cells);
    };
    if ((has_sure_rate(beating) && is_firm(beating[0])) || std::ranges::any_of(known.modes, is_clear))
        return all;
    std::optional<Rhythm> faint = rhythm_under_speckle<Wide>(views);
    if (!faint || !has_sure_rate({&*faint})) return all;
    const auto period_of = [](const Rhythm& one) {
        return Beats{pulses::measured(one.train).beats}.period();
    };
    const double period = period_of(*faint);
    const auto is_rival = [&](const Rhythm* other) {
        return is_firm(other) && std::abs(period_of(*other) / period - 1) > rate_tolerance;
    };
    if (std::ranges::any_of(beating, is_rival)) return all;
    std::erase_if(all, [&](const Rhythm& other) { return keep_time(other.train, faint->train); });
    all.push_back(std::move(*faint));
    return all;
}

inline std::string beating_reason(const SampleFindings& sample, const Rhythm& rhythm, const CellGrid& grid) {
    std::string text = counted(sample.beats.each.size(), "beat") + " repeat in " +
                       wording::percent_text(sample.area / static_cast<double>(grid.height * grid.width)) +
                       " of the picture";
    if (sample.parts.size() > 1)
        text += ", and " + counted(sample.parts.size() - 1, "other part") +
                (sample.parts.size() > 2 ? " have other rates" : " has another rate");
    if (!rhythm.is_measured) return text + "; the paths cannot be trusted there, so there is no amplitude";
    return moves_as_one(rhythm.cells) ? text + "; it all moves as one, so make sure that this is not the dish"
                                      : text;
}

/// The verdict on a sample in which nothing repeats.
inline void judge_stillness(SampleFindings& sample, const Views& views, const Circumstances& known) {
    using namespace wording;
    const Stillness found = stillness_of(views, known.least_seen);
    const std::string least = length_text(found.least_amplitude, known.units);
    const Line& line = sample.contraction = main_motion(views.paths.own);
    if (!line.empty() && !pulses::lone_train(line, found.least_amplitude).strokes.empty()) {
        sample.reason = "something moves out and back just once, and one beat has no rate";
    } else if (found.followed_share < least_followed_share) {
        sample.reason =
            "nothing repeats, but the picture is too plain or too noisy to follow, so motion could go unseen";
    } else if (found.moving_share > most_disturbed_share) {
        sample.reason = percent_text(found.moving_share) +
                        " of what can be followed moves, but not in a way that repeats";
    } else if (found.restless.size() >= fewest_cells) {
        const Region box = bounds_of(found.restless, views.picture.grid);
        sample.reason =
            "nothing repeats, but the picture keeps changing in the region " + named({box}, false).name;
    } else if (found.least_amplitude > most_unseen_motion) {
        sample.reason = "nothing repeats, but the paths wander by " + least +
                        ", which could hide a beat or be a single one";
    } else {
        const auto frames = static_cast<double>(views.paths.own.frames());
        sample.verdict = Verdict::still, sample.least_amplitude = found.least_amplitude;
        sample.reason = "nothing repeats in " + rounded_text(known.units.time(frames)) +
                        (known.units.fps ? " s" : " frames") + ", and a beat of " + least +
                        " would have been seen";
    }
}

/// All but the amplitudes, the uncertainties and the vibration levels.
inline SampleFindings judged(const Views& views, const std::vector<Rhythm>& rhythms,
                             const Circumstances& known) {
    const CellGrid& grid = views.paths.own.grid;
    const std::vector<const Rhythm*> beating = beating_rhythms(rhythms, known);
    const auto swing = std::ranges::find_if(
        rhythms, [&](const Rhythm& one) { return is_sure(one) && is_vibration(one, known); });
    const auto repeats = [&](const Mode<float>& mode) {
        return fewest_swings * mode.period <= static_cast<double>(views.paths.own.frames());
    };
    const bool vibrates = swing != rhythms.end() || std::ranges::any_of(known.modes, repeats);
    const bool vibrates_clearly = swing != rhythms.end() || std::ranges::any_of(known.modes, is_clear);
    SampleFindings sample;
    SamplePart& main = sample;
    sample.first_frame = views.stretch.first_field, main.place = {{0, 0, grid.width, grid.height}, "sample"};
    if (has_sure_rate(beating)) {
        for (const Rhythm* rhythm : beating) add_part(sample, *rhythm, grid);
        main = sample.parts[0];
        sample.verdict = Verdict::beating, sample.reason = beating_reason(sample, *beating[0], grid);
    } else if (!beating.empty() && (!vibrates_clearly || beating[0]->is_measured ||
                                    (beating[0]->contracts && is_sure(*beating[0])))) {
        const SamplePart likely = part_of(*beating[0], grid);
        main.contraction = likely.contraction, main.by_paths = likely.by_paths, main.place = likely.place;
        sample.reason = "something may beat once in " +
                        wording::period_text(likely.spectrum.period, known.units) + ", but " +
                        (is_sure(*beating[0]) ? "some of its beats are in doubt"
                                              : "its beats are too few or too unlike each other to be sure");
    } else if (vibrates) {
        if (swing != rhythms.end()) main = part_of(*swing, grid);
        if (!known.modes.empty()) main.spectrum.period = known.modes[0].period;
        main.beats = {}, main.mean_beat = {};
        sample.verdict = Verdict::vibrating;
        sample.reason = known.units.hertz(main.spectrum.period) > pulses::fastest_beat
                            ? "it moves faster than any heart"
                            : "it swings to and fro, and does not contract";
    } else if (!known.modes.empty()) {
        sample.reason = "nothing beats, and it swings too few times to tell that from a drift";
    } else {
        judge_stillness(sample, views, known);
    }
    if (main.contraction.empty()) main.contraction = main_motion(views.paths.own);
    return sample;
}

}  // namespace flowsplit::detail::sampled
