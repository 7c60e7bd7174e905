#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include "flowsplit/analysis/beats/detail/evidence.hpp"

// The search for beats in a line, whatever their rate, height and direction.
namespace flowsplit::detail::pulses {

/// The likeliest beats of a line.
struct Train {
    Bridged trace{};  ///< The line, turned so that the beats point up, and without its jolts.
    double sign = 1;  ///< −1 if that has turned it over.
    std::vector<Stroke> strokes{};
    double evidence = -HUGE_VAL;
    std::size_t doubtful = 0;
    double noise = 0;      ///< Of one frame.
    double smoothing = 2;  ///< The cutoff at which they were found.

    /// Above 0 if the line dwells at the bottom, or failing that rises faster than it falls.
    double uprightness = 0;

    [[nodiscard]] double usual() const { return usual_interval(strokes); }
    [[nodiscard]] double height() const { return typical(strokes, &Stroke::height); }
};

/// What is known of the beats beforehand.
struct Expected {
    double least_peak = 0;
    double sign = 0;  ///< 1 or −1, or 0 for either.

    /// A line alone cannot tell quick, irregular beats from noise, so any bound on that helps.
    double most_noise = HUGE_VAL;
};

/// The heights that a typical beat may have. A few large peaks may be jolts, so lower ranks are tried too.
inline Line likely_heights(const std::vector<Peak>& peaks, double least) {
    Line sorted, heights;
    for (const Peak& peak : peaks) {
        if (peak.prominence() >= least) sorted.push_back(peak.prominence());
    }
    std::ranges::sort(sorted, std::greater{});
    for (std::size_t rank = 1; rank <= sorted.size(); rank *= 2) {
        const auto alike =
            std::ranges::upper_bound(sorted, doubtful_height * sorted[rank - 1], std::greater{});
        const double height = sorted[static_cast<std::size_t>(alike - sorted.begin()) / 3];
        if (heights.empty() || height < surely_a_beat * heights.back()) heights.push_back(height);
    }
    return heights;
}

inline double uprightness_of(const Line& line, const std::vector<Stroke>& strokes, double usual) {
    constexpr double weight_of_the_strokes = 0.25;
    Line leans;
    for (const Stroke& stroke : strokes) {
        double out = 0, back = 0;
        for (std::size_t k = 1; static_cast<double>(k) <= usual / 2 + 0.5; ++k) {
            const std::size_t t = stroke.frame;
            if (k <= t) out = std::max(out, line[t - k + 1] - line[t - k]);
            if (t + k < line.size()) back = std::max(back, line[t + k - 1] - line[t + k]);
        }
        leans.push_back(out + back > 0 ? (out - back) / (out + back) : 0);
    }
    return 0.5 - typical(strokes, &Stroke::width) / usual + weight_of_the_strokes * median(leans);
}

/// The best train of upward beats in a line that holds only the periods from `shortest` to `longest`.
inline Train upward_train(const Line& band, const Bridged& gaps, double least, double shortest,
                          double longest) {
    // Nearer to either cutoff, the filter's own ringing would pass for beats.
    constexpr double clear_of_the_cutoffs = 2, width_of_a_smoothed_glitch = 0.55;
    // Once the typical beat stands out, a weaker one need not do so by itself.
    constexpr double weak_beat = 0.7;
    const std::vector<Peak> peaks = peaks_of(band);
    Train best{.smoothing = shortest};
    for (const double height : likely_heights(peaks, least)) {
        const Choice choice(band, gaps, peaks, height, weak_beat * least);
        Line intervals = intervals_of(choice.strokes());
        const double usual = usual_interval(choice.strokes());
        if (intervals.empty() || (shortest > 2 && usual < clear_of_the_cutoffs * shortest) ||
            clear_of_the_cutoffs * quantile(intervals, 0.75) > longest)
            continue;
        if (shortest > 2 && typical(choice.strokes(), &Stroke::width) < width_of_a_smoothed_glitch * shortest)
            continue;
        const double evidence = evidence_for(band, choice.strokes());
        if (!(evidence > best.evidence)) continue;
        best.strokes = choice.strokes(), best.evidence = evidence, best.doubtful = choice.doubtful();
        best.uprightness = uprightness_of(band, best.strokes, usual);
    }
    return best;
}

/// Tries bands of periods that are a factor of 36 wide and of 3 apart, so that any beat lies well inside one.
inline Train likeliest_train(const Bridged& trace, double noise, const Expected& expected) {
    constexpr double band_step = 3, half_band = 6, first_middle = 8;
    const auto frames = static_cast<double>(trace.line.size());
    const auto band_of = [&](double shortest, double longest) {
        Line band = smoothed(trace.line, shortest);
        const Line level = smoothed(trace.line, longest);
        for (std::size_t t = 0; t < band.size(); ++t) band[t] -= level[t];
        return band;
    };
    const auto train_in = [&](const Line& band, double sign, double shortest, double longest) {
        const double least = std::max(least_prominence * noise * noise_left(shortest), expected.least_peak);
        return upward_train(sign > 0 ? band : negated(band), trace, least, shortest, longest);
    };
    Train up, down;
    for (double middle = first_middle; middle < std::max(1.5 * frames, first_middle + 1);
         middle *= band_step) {
        const Line band = band_of(middle / half_band, middle * half_band);
        for (const double sign : {1.0, -1.0}) {
            if (sign == -expected.sign) continue;
            Train found = train_in(band, sign, middle / half_band, middle * half_band);
            if (Train& best = sign > 0 ? up : down; found.evidence > best.evidence) best = std::move(found);
        }
    }
    // The rests between beats are alike too, so the evidence alone does not tell which way is up.
    const bool both =
        std::min(up.evidence, down.evidence) > std::max(up.evidence, down.evidence) / 4 - least_evidence;
    const double sign = (both ? up.uprightness >= down.uprightness : up.evidence >= down.evidence) ? 1 : -1;
    Train best = std::move(sign > 0 ? up : down);
    // Smoothing makes any beats a little more alike, but blurs their times and their humps.
    constexpr double nearly_as_good = 0.85;
    const double longest = best.smoothing * half_band * half_band, evidence = best.evidence;
    while (best.smoothing > 2 && evidence > least_evidence) {
        const double shortest = best.smoothing / band_step;
        Train sharper = train_in(band_of(shortest, longest), sign, shortest, longest);
        if (sharper.evidence < nearly_as_good * evidence || sharper.doubtful > best.doubtful) break;
        best = std::move(sharper), best.evidence = std::max(best.evidence, evidence);
    }
    best.sign = sign, best.trace = trace, best.noise = noise;
    if (sign < 0) best.trace.line = negated(trace.line);
    return best;
}

inline Line step_lengths(const Line& line) {
    Line steps(line.size() - 1);
    for (std::size_t t = 0; t < steps.size(); ++t) steps[t] = std::abs(line[t + 1] - line[t]);
    return steps;
}

/// The longest but for those that one jolt may have.
inline double longest_usual_step(const Line& line) {
    constexpr std::size_t steps_of_a_jolt = 6;
    Line steps = step_lengths(line);
    std::ranges::sort(steps, std::greater{});
    return steps[std::min(steps_of_a_jolt, steps.size() - 1)];
}

/// The longest step of a typical beat, if there are enough of those.
inline double beat_speed(const Train& train) {
    if (train.strokes.size() < 3 || train.evidence < least_evidence)
        return longest_usual_step(train.trace.line);
    const Line steps = step_lengths(train.trace.line);
    Line longest;
    for (const Stroke& stroke : train.strokes) {
        const auto reach = static_cast<std::ptrdiff_t>(stroke.width) + 1,
                   top = static_cast<std::ptrdiff_t>(stroke.frame);
        longest.push_back(*std::max_element(steps.begin() + std::max<std::ptrdiff_t>(top - reach, 0),
                                            steps.begin() + std::min(top + reach, std::ssize(steps))));
    }
    return median(longest);
}

/// Takes out the steps over `jolt_speed` times `speed`, and their neighbours over `speed`, and hides them.
inline Bridged without_jolts(const Bridged& trace, double speed) {
    const Line& line = trace.line;
    const auto step = [&](std::size_t t) {
        return t > 0 && t < line.size() ? std::abs(line[t] - line[t - 1]) : 0;
    };
    Bridged mended = trace;
    double shift = 0;
    for (std::size_t t = 1; t < line.size(); ++t) {
        if (step(t) > speed && std::max({step(t - 1), step(t), step(t + 1)}) > jolt_speed * speed)
            shift += line[t] - line[t - 1], mended.hidden[t] = true;
        mended.line[t] -= shift;
    }
    return mended;
}

/// NaN marks the frames that are hidden. The line needs eight frames.
inline Train find_train(const Line& line, const Expected& expected = {}) {
    const Bridged trace(line);
    const double noise = std::min(noise_of(trace.line), expected.most_noise);
    Train train = likeliest_train(trace, noise, expected);
    const Bridged mended = without_jolts(trace, std::max(beat_speed(train), 2 * noise));
    if (mended.hidden == trace.hidden) return train;
    Train without = likeliest_train(mended, std::min(noise, noise_of(mended.line)), expected);
    return without.evidence > std::max(train.evidence / 2, 0.0) ? without : train;
}

/// The one beat of a line that leaves its rest once and comes back to it. Else it has no strokes.
inline Train lone_train(const Line& line, double least_peak) {
    constexpr double least_skewness = 0.7, most_shift = 0.06, least_deviations = 10, smoothing = 4;
    Train train{.trace = Bridged(line), .smoothing = smoothing};
    if (skewness(train.trace.line) < 0) train.sign = -1, train.trace.line = negated(train.trace.line);
    const Line& upright = train.trace.line;
    train.noise = noise_of(upright);
    const Line smooth = smoothed(upright, smoothing);
    const std::vector<Peak> peaks = peaks_of(smooth);
    if (peaks.empty() || skewness(smooth) < least_skewness) return train;
    const Peak top = std::ranges::max(peaks, {}, &Peak::prominence);
    const double noise = train.noise * noise_left(smoothing), height = top.prominence();
    const Choice choice(smooth, train.trace, peaks, height, std::max(least_deviations * noise, least_peak));
    const double level = upright[top.frame] - height / 2;
    const double width =
        crossing(upright, level, top.frame, line.size() - 1) - crossing(upright, level, top.frame, 0);
    if (choice.strokes().size() == 1 && width > glitch_width &&
        std::abs(top.rise - top.fall) < most_shift * height + 2 * noise)
        train.strokes = choice.strokes();
    return train;
}

}  // namespace flowsplit::detail::pulses
