#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "flowsplit/detail/find_events.hpp"
#include "flowsplit/stream/windowing.hpp"

namespace flowsplit::detail {

/// The latest frames of a clip, in memory or in a Scratch. Each takes the place of the one `slots` before it.
template <Scalar Real>
class FrameRing {
public:
    FrameRing() = default;
    FrameRing(std::size_t slots, std::size_t pixels, Scratch scratch)
        : slots_(slots), pixels_(pixels), scratch_(std::move(scratch)) {}

    void put(std::size_t frame, std::vector<Real> samples, FrameNote note) {
        const std::size_t slot = frame % slots_;
        if (slot >= held_.size()) held_.resize(slot + 1);
        held_[slot] = {};
        if (scratch_.write) {
            scratch_.write(slot * pixels_ * sizeof(Real), std::as_bytes(std::span(samples)));
        } else {
            held_[slot].samples = std::move(samples);
        }
        held_[slot].note = std::move(note);
        held_[slot].frame = frame;
    }

    /// Fills `row` from the pixel `first` of a frame on. Throws InvalidInput if the frame is not held.
    void read(std::size_t frame, std::size_t first, std::span<Real> row) const {
        const std::size_t slot = frame % slots_;
        if (slot >= held_.size() || held_[slot].frame != frame)
            throw InvalidInput("frame " + std::to_string(frame) +
                               " was not put in before its window was solved");
        if (scratch_.write)
            return scratch_.read((slot * pixels_ + first) * sizeof(Real), std::as_writable_bytes(row));
        std::copy_n(&held_[slot].samples[first], row.size(), row.begin());
    }

    /// Of a frame that is held.
    [[nodiscard]] const FrameNote& note(std::size_t frame) const { return held_[frame % slots_].note; }

    void clear() { held_.clear(); }

private:
    struct Held {
        std::optional<std::size_t> frame;
        std::vector<Real> samples;
        FrameNote note;
    };

    std::size_t slots_ = 1;
    std::size_t pixels_ = 0;
    Scratch scratch_;
    std::vector<Held> held_;
};

}  // namespace flowsplit::detail
