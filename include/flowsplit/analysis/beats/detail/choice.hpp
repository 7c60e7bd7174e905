#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "flowsplit/analysis/beats/detail/peaks.hpp"
#include "flowsplit/analysis/beats/detail/thresholds.hpp"

namespace flowsplit::detail::pulses {

/// A peak that is taken for a beat.
struct Stroke {
    std::size_t frame = 0;
    double time = 0;  ///< Of its summit.
    double height = 0;
    double middle = 0, width = 0;  ///< Of its upper half.
    bool cut = false, double_humped = false;
    std::size_t hidden = 0;  ///< As in `Beat`.
};

/// The intervals between strokes, but for those across a gap.
inline Line intervals_of(const std::vector<Stroke>& strokes) {
    Line intervals;
    for (std::size_t k = 1; k < strokes.size(); ++k) {
        if (strokes[k].hidden == 0) intervals.push_back(strokes[k].time - strokes[k - 1].time);
    }
    return intervals;
}

/// Of two intervals it is the shorter, as the other may hold a pause.
inline double usual_interval(const std::vector<Stroke>& strokes) {
    Line intervals = intervals_of(strokes);
    return quantile(intervals, 0.499);
}

inline double typical(const std::vector<Stroke>& strokes, double Stroke::* member) {
    Line values;
    for (const Stroke& stroke : strokes) values.push_back(stroke.*member);
    return median(values);
}

/// Decides which peaks of a levelled line are beats, given the height of a typical one. None under `least`
/// is.
class Choice {
public:
    Choice(const Line& line, const Bridged& gaps, const std::vector<Peak>& peaks, double height, double least)
        : line_(line), gaps_(gaps), peaks_(peaks), height_(height), least_(least) {
        const double threshold = widest_gap();
        for (const Peak& peak : peaks) {
            if (peak.prominence() >= threshold) strokes_.push_back(stroke_of(peak));
        }
        if (strokes_.empty()) return;
        width_ = typical(strokes_, &Stroke::width);
        for (const Stroke& stroke : strokes_) {
            if (is_hidden(stroke.time) && stroke.height > doubtful_height * height && !is_glitch(stroke))
                glimpsed_.push_back(stroke.time);
        }
        std::erase_if(strokes_,
                      [&](const Stroke& stroke) { return is_glitch(stroke) || is_hidden(stroke.time); });
        drop_humps();
        follow_rhythm();
        add_cut_beats();
        mark_gaps_and_humps();
    }

    [[nodiscard]] const std::vector<Stroke>& strokes() const { return strokes_; }

    /// The peaks that could as well have been judged the other way.
    [[nodiscard]] std::size_t doubtful() const {
        const double usual = usual_interval(strokes_);
        std::size_t count = 0;
        for (std::size_t k = 0; k < strokes_.size(); ++k) {
            const double before = k > 0 ? strokes_[k].time - strokes_[k - 1].time : usual;
            const double after = k + 1 < strokes_.size() ? strokes_[k + 1].time - strokes_[k].time : usual;
            const bool in_time = is_due(before, usual) && is_due(after, usual);
            if (strokes_[k].height < doubtful_height * height_ && !in_time) ++count;
            if (k == 0 || before < full_interval * usual) continue;
            if (has_gap_before(k)) {
                // It is a guess how many beats it hides.
                if (!has_glimpse_before(k, usual) &&
                    std::abs(before / usual - std::round(before / usual)) > guessed_within)
                    ++count;
                continue;
            }
            const double margin = refractory * usual;
            const Peak* const passed_over = highest(strokes_[k - 1].time + margin, strokes_[k].time - margin);
            if (passed_over != nullptr &&
                passed_over->prominence() >
                    (before > missed_interval * usual ? faint_beat : surely_no_beat) * height_)
                count += static_cast<std::size_t>(std::max(std::round(before / usual) - 1, 1.0));
        }
        return count;
    }

private:
    static bool is_due(double interval, double usual) { return std::abs(interval / usual - 1) < due_within; }

    [[nodiscard]] Stroke stroke_of(const Peak& peak) const {
        const auto [up, down] = half_height(line_, peak);
        return {peak.frame, summit(line_, peak.frame).first, peak.prominence(), (up + down) / 2, down - up};
    }

    /// The prominence above the widest gap between those of beats and of lesser peaks.
    [[nodiscard]] double widest_gap() const {
        Line heights{0};
        for (const Peak& peak : peaks_) {
            if (peak.prominence() > ripple * height_) heights.push_back(peak.prominence());
        }
        std::ranges::sort(heights);
        double threshold = HUGE_VAL, widest = 0;
        for (std::size_t k = 1;
             k < heights.size() && heights[k - 1] < std::max(surely_a_beat * height_, least_); ++k) {
            const double gap = heights[k] / std::max(heights[k - 1], ripple * height_);
            if (heights[k] >= std::max(surely_no_beat * height_, least_) && gap > widest)
                widest = gap, threshold = heights[k];
        }
        return threshold;
    }

    /// The most prominent peak between two times, or null.
    [[nodiscard]] const Peak* highest(double from, double to) const {
        const auto time = [](const Peak& peak) { return static_cast<double>(peak.frame); };
        const auto first = std::ranges::lower_bound(peaks_, from, {}, time),
                   last = std::ranges::upper_bound(peaks_, to, {}, time);
        return first < last ? &*std::ranges::max_element(first, last, {}, &Peak::prominence) : nullptr;
    }

    [[nodiscard]] bool is_glitch(const Stroke& stroke) const { return 3 * stroke.width < width_; }

    /// At the edge of a long gap the line only seems to turn.
    [[nodiscard]] bool is_hidden(double time) const {
        return gaps_.longest_gap(time - 1.5, time + 1.5) > 0 &&
               gaps_.longest_gap(time - width_ - 2, time + width_ + 2) > std::max(width_ / 2, 1.0);
    }

    [[nodiscard]] bool has_gap_before(std::size_t k) const {
        return gaps_.longest_gap(strokes_[k - 1].time, strokes_[k].time) >= std::max(width_ / 2 - 1, 1.0);
    }

    /// Whether a gap shows just the flank of a beat.
    [[nodiscard]] bool has_glimpse_before(std::size_t k, double usual) const {
        return strokes_[k].time - strokes_[k - 1].time > full_interval * usual &&
               std::ranges::any_of(glimpsed_, [&](double time) {
                   return time > strokes_[k - 1].time + width_ && time < strokes_[k].time - width_;
               });
    }

    void drop_humps() {
        std::vector<Stroke> strong = strokes_, kept;
        std::erase_if(strong, [&](const Stroke& stroke) { return stroke.height < hump_height * height_; });
        Line intervals = intervals_of(strong);
        const double soon = refractory * quantile(intervals, 0.25);
        const auto is_hump_of = [&](const Stroke& hump, const Stroke& beat) {
            return hump.height < hump_height * beat.height && std::abs(hump.time - beat.time) < soon;
        };
        for (const Stroke& stroke : strokes_) {
            if (!kept.empty() && is_hump_of(stroke, kept.back())) continue;
            if (!kept.empty() && is_hump_of(kept.back(), stroke)) kept.pop_back();
            kept.push_back(stroke);
        }
        strokes_ = std::move(kept);
    }

    /// In a regular rhythm, a faint peak counts where a beat is due, and a low one does not where none is.
    void follow_rhythm() {
        Line deviations = intervals_of(strokes_);
        const double usual = usual_interval(strokes_);
        for (double& interval : deviations) interval = std::abs(interval / usual - 1);
        if (deviations.size() < 3 || median(deviations) > regular_spread) return;
        std::vector<Stroke> kept{strokes_[0]};
        for (std::size_t k = 1; k < strokes_.size(); ++k) {
            const Stroke& stroke = strokes_[k];
            const double last = kept.back().time, cycles = std::round((stroke.time - last) / usual);
            if (k + 1 < strokes_.size() && stroke.height < surely_a_beat * height_ &&
                is_due(strokes_[k + 1].time - last, usual))
                continue;
            for (int cycle = 1; cycle < static_cast<int>(cycles); ++cycle) {
                const double due = last + (stroke.time - last) * cycle / cycles;
                const Peak* const faint = highest(due - due_within * usual, due + due_within * usual);
                if (faint != nullptr && faint->prominence() > std::max(faint_beat * height_, least_ / 2) &&
                    !is_hidden(static_cast<double>(faint->frame)))
                    kept.push_back(stroke_of(*faint));
            }
            kept.push_back(stroke);
        }
        strokes_ = std::move(kept);
    }

    /// A beat whose summit is just inside the clip has only one whole flank.
    void add_cut_beats() {
        if (strokes_.empty()) return;
        const double apart = std::max(refractory * usual_interval(strokes_), 2 * width_);
        const double first = strokes_.front().time, last = strokes_.back().time;
        for (const Peak& peak : peaks_) {
            const auto frame = static_cast<double>(peak.frame);
            const bool at_start = frame < std::min(width_, first - apart) && peak.open_before;
            const bool at_end =
                frame > std::max(static_cast<double>(line_.size() - 1) - width_, last + apart) &&
                peak.open_after;
            if ((!at_start && !at_end) || peak.prominence() < least_ / 2 || is_hidden(frame)) continue;
            const double height = at_start ? peak.fall : peak.rise, time = summit(line_, peak.frame).first;
            if (height < surely_a_beat * height_ || (at_start ? strokes_.front() : strokes_.back()).cut)
                continue;
            strokes_.insert(at_start ? strokes_.begin() : strokes_.end(),
                            {peak.frame, time, height, time, width_, true});
        }
    }

    void mark_gaps_and_humps() {
        const double usual = strokes_.size() > 1 ? usual_interval(strokes_) : 4 * width_;
        for (std::size_t k = 0; k < strokes_.size(); ++k) {
            Stroke& stroke = strokes_[k];
            const double before = k > 0 ? strokes_[k - 1].time : -HUGE_VAL;
            const double after = k + 1 < strokes_.size() ? strokes_[k + 1].time : HUGE_VAL;
            if (k > 0 && has_gap_before(k))
                stroke.hidden = static_cast<std::size_t>(std::max(std::round((stroke.time - before) / usual),
                                                                  has_glimpse_before(k, usual) ? 2.0 : 1.0)) -
                                1;
            for (const Peak* hump :
                 {highest(std::max(stroke.time - width_, before + 1), stroke.time - 1),
                  highest(stroke.time + 1, std::min(stroke.time + usual / 2, after - 1))}) {
                if (hump != nullptr && hump->prominence() > std::max(least_hump * height_, least_))
                    stroke.double_humped = true;
            }
        }
    }

    const Line& line_;
    const Bridged& gaps_;
    const std::vector<Peak>& peaks_;
    double height_, least_, width_ = 0;
    std::vector<Stroke> strokes_;
    Line glimpsed_;
};

}  // namespace flowsplit::detail::pulses
