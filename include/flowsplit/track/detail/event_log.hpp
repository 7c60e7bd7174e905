#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "flowsplit/detail/find_events.hpp"
#include "flowsplit/detail/sort.hpp"
#include "flowsplit/track/detail/picture.hpp"

namespace flowsplit::detail::paths {

/// Keeps a few numbers of each frame, from which the clip's events are named once it has been tracked.
class EventLog {
public:
    explicit EventLog(std::size_t frames) : notes_(frames), grains_(frames) {}

    /// Any thread may note a frame of its own.
    template <class Real>
    void note(Index frame, const Picture<Real>& picture, std::span<const double> samples) {
        const auto t = static_cast<std::size_t>(frame);
        notes_[t] = {picture.level, picture.contrast,
                     sketch_of(samples, picture.is_blank() ? 1 : picture.contrast)};
        grains_[t] = picture.is_blank() ? 1 : picture.grain;
    }

    /// Finds the repeats among these frames, and lets go of their sketches.
    void close(Index first, Index end) {
        const std::span<FrameNote> block(notes_.begin() + first, notes_.begin() + end);
        for (Event event : find_events(block, std::vector<double>(block.size() - 1, 1))) {
            event.first_frame += static_cast<std::size_t>(first);
            if (event.kind == Event::Kind::repeat) repeats_.push_back(event);
        }
        for (FrameNote& frame : block) frame.sketch = std::vector<float>();
    }

    /// `quality` is that of each frame. Nothing is followed past a cut, so there it ends at once and for
    /// good, though the frames go on showing something.
    [[nodiscard]] std::vector<Event> events(const std::vector<double>& quality) const {
        std::vector<double> of_steps(quality.size() - 1);
        for (std::size_t t = 0; t < of_steps.size(); ++t) of_steps[t] = std::min(quality[t], quality[t + 1]);
        std::vector<Event> all = find_events(notes_, of_steps);
        for (Event& event : all) {
            const std::size_t end = event.first_frame + event.frames;
            if (event.kind != Event::Kind::unmatched || (event.first_frame == 0) == (end == quality.size()))
                continue;
            const std::size_t after = event.first_frame == 0 ? end : event.first_frame;
            if (std::abs(quality[after] - quality[after - 1]) > 0.9 &&
                std::max(grains_[after], grains_[after - 1]) < 0.5)
                event = {Event::Kind::cut, after, 1};
        }
        all.insert(all.end(), repeats_.begin(), repeats_.end());
        sort_stably(all, std::less{}, &Event::first_frame);
        return all;
    }

private:
    std::vector<FrameNote> notes_;
    std::vector<double> grains_;
    std::vector<Event> repeats_;
};

}  // namespace flowsplit::detail::paths
