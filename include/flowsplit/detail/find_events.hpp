#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "flowsplit/core/events.hpp"
#include "flowsplit/detail/sort.hpp"

// Finds what is not motion, from a short note of each frame and the quality of each field.
namespace flowsplit::detail {

/// What is kept of a frame once it has passed.
struct FrameNote {
    double level = 0;             ///< The mean, in the units of the samples.
    double contrast = 0;          ///< The standard deviation.
    std::vector<float> sketch{};  ///< The same few hundred pixels of each frame, standardised.
};

/// Pixels spread by the golden ratio, which falls in step with no pattern, in units of `contrast`.
template <class Real>
std::vector<float> sketch_of(std::span<const Real> frame, double contrast) {
    std::vector<float> sketch(std::min<std::size_t>(frame.size(), 512));
    for (std::size_t k = 0; k < sketch.size(); ++k) {
        const double place = std::fmod(static_cast<double>(k) * 0.6180339887498949, 1.0);
        const Real value = frame[static_cast<std::size_t>(place * static_cast<double>(frame.size()))];
        sketch[k] = std::isfinite(value) ? static_cast<float>(value / contrast) : 0;
    }
    return sketch;
}

class EventFinder {
public:
    /// Field t lies between frames t and t + 1.
    EventFinder(std::span<const FrameNote> frames, std::span<const double> quality)
        : frames_(frames), quality_(quality) {}

    std::vector<Event> find() && {
        find_breaks();
        find_flashes();
        find_fades();
        find_repeats();
        sort_stably(events_, std::less{}, &Event::first_frame);
        return std::move(events_);
    }

private:
    using Kind = Event::Kind;

    [[nodiscard]] bool trusted(std::size_t field) const { return quality_[field] >= least_quality; }

    /// By half as much again, and by more than the picture's own contrast.
    static bool brighter(const FrameNote& a, const FrameNote& b) {
        return a.level - b.level > std::max(0.5 * std::abs(b.level), std::min(a.contrast, b.contrast));
    }

    /// Names each run of untrusted fields, by the frames that match neither neighbour.
    void find_breaks() {
        const std::size_t fields = quality_.size();
        for (std::size_t begin = 0, end = 0; begin < fields; begin = end + 1) {
            for (end = begin; end < fields && !trusted(end);) ++end;
            if (end == begin) continue;
            const std::size_t first = begin == 0 ? 0 : begin + 1;
            const std::size_t last = end == fields ? fields : end - 1;
            if (first > last) {
                events_.push_back({Kind::cut, end, 1});
                continue;
            }
            Kind kind = Kind::unmatched;
            if (begin > 0 || end < fields) {
                const FrameNote& lost = frames_[(first + last) / 2];
                const FrameNote& seen = frames_[begin > 0 ? begin : end];
                kind = brighter(seen, lost) ? Kind::dark : brighter(lost, seen) ? Kind::flash : kind;
            }
            events_.push_back({kind, first, last + 1 - first});
        }
    }

    /// A few frames that still match the rest, but stand out by their light.
    void find_flashes() {
        constexpr std::size_t longest = 5;
        for (std::size_t first = 1; first + 1 < frames_.size(); ++first) {
            const bool flash = brighter(frames_[first], frames_[first - 1]);
            if (!trusted(first - 1) || !(flash || brighter(frames_[first - 1], frames_[first]))) continue;
            for (std::size_t end = first + 1; end <= std::min(first + longest, frames_.size() - 1); ++end) {
                if (!trusted(end - 1)) break;
                if (!(flash ? brighter(frames_[first], frames_[end])
                            : brighter(frames_[end], frames_[first])))
                    continue;
                events_.push_back({flash ? Kind::flash : Kind::dark, first, end - first});
                first = end;
                break;
            }
        }
    }

    void find_fades() {
        const auto trend = [&](std::size_t t) {
            const double before = frames_[t].contrast, after = frames_[t + 1].contrast;
            return after > 1.005 * before ? 1 : before > 1.005 * after ? -1 : 0;
        };
        for (std::size_t begin = 0, end = 0; begin < quality_.size(); begin = std::max(end, begin + 1)) {
            const int way = trend(begin);
            for (end = begin; end < quality_.size() && way != 0 && trend(end) == way && trusted(end);) ++end;
            const auto [low, high] = std::minmax(frames_[begin].contrast, frames_[end].contrast);
            if (end - begin >= 4 && high > 3 * low) events_.push_back({Kind::fade, begin, end + 1 - begin});
        }
    }

    /// The RMS difference of two frames, in units of their contrast.
    [[nodiscard]] double change(std::size_t a, std::size_t b) const {
        const std::vector<float>&first = frames_[a].sketch, &second = frames_[b].sketch;
        double sum = 0;
        for (std::size_t k = 0; k < first.size(); ++k) sum += std::pow(second[k] - first[k], 2);
        return std::sqrt(sum / static_cast<double>(std::max<std::size_t>(first.size(), 1)));
    }

    /// A swing also stands still at its turning point, but then goes back the way it came.
    void find_repeats() {
        constexpr std::size_t longest = 5;
        constexpr double least_motion = 0.04;  // a codec changes a still picture by less
        constexpr double alike = 0.15;         // and a copy by less than this share of the motion
        for (std::size_t shown = 1; shown + 2 < frames_.size(); ++shown) {
            const double before = change(shown - 1, shown);
            if (before < least_motion) continue;
            std::size_t next = shown + 1;
            while (next < frames_.size() && next <= shown + longest && change(shown, next) < alike * before)
                ++next;
            if (next == shown + 1 || next == frames_.size() || frames_[shown].contrast == 0) continue;
            const double after = change(shown, next);
            if (after < least_motion || after < alike * before || change(shown, next - 1) > alike * after ||
                change(shown - 1, next) < 0.9 * std::max(before, after)) {
                continue;
            }
            events_.push_back({Kind::repeat, shown + 1, next - shown - 1});
            shown = next - 1;
        }
    }

    std::span<const FrameNote> frames_;
    std::span<const double> quality_;
    std::vector<Event> events_;
};

/// `quality` has one number for each pair of successive frames.
inline std::vector<Event> find_events(std::span<const FrameNote> frames, std::span<const double> quality) {
    return EventFinder(frames, quality).find();
}

}  // namespace flowsplit::detail
