#pragma once

#include <cstddef>
#include <utility>

#include "flowsplit/analysis/field_store.hpp"
#include "flowsplit/analysis/observer.hpp"
#include "flowsplit/analysis/record.hpp"
#include "flowsplit/track/carry.hpp"

namespace flowsplit {

/// A record's motion as it lies over each frame, for drawing and warping. Paths are split once, into a store
/// for their steady part, and each vector is carried to where its point is in the frame.
template <Scalar Real>
class FlowInFrames {
public:
    /// It takes every `stride`th pixel of every `stride`th row.
    explicit FlowInFrames(const MotionRecord<Real>& record, std::size_t stride = 1, int threads = 0,
                          const StoreMaker<Real>& store = {}, const StageObserver& observer = {})
        : stride_(stride) {
        record.validate();
        if (!record.is_tracked()) {
            steady_ = steps_of(record, Part::steady, stride);
            oscillating_ = steps_of(record, Part::oscillating, stride);
            return;
        }
        detail::require_positive("stride", static_cast<double>(stride));
        displacement_ = detail::thinned(record.displacement, stride);
        FieldStore<Real> kept = detail::make_store<Real>(store, displacement_.shape);
        const auto steady_part = [&](const Flow<Real>& paths, std::size_t /*top*/) {
            return split_paths(paths, record.cutoff.value_or(default_cutoff), threads).steady;
        };
        detail::transform_bands(displacement_, steady_part, kept.write,
                                detail::observing(observer, "Splitting the paths"));
        steady_ = std::move(kept.reader);
        oscillating_ = detail::combined(displacement_, steady_, [](std::size_t) { return -1; });
    }

    /// A part of the motion from frame t to the next, as `decompose` gives it.
    [[nodiscard]] FlowField<Real> field(Part part, std::size_t t) const {
        const FlowReader<Real> chosen = reader(part);
        if (!displacement_.read) return detail::field_of(chosen, t);
        FlowField<Real> steps = detail::field_of(chosen, t + 1);
        const FlowField<Real> before = detail::field_of(chosen, t);
        std::ranges::transform(steps.storage(), before.storage(), steps.data(), std::minus{});
        return carried(steps, t);
    }

    /// Of paths only: how far the oscillation has carried what each pixel of frame t shows.
    [[nodiscard]] FlowField<Real> swing(std::size_t t) const {
        if (!displacement_.read)
            throw InvalidInput("only paths have a swing; for a flow, use track_displacement");
        return carried(detail::field_of(oscillating_, t), t);
    }

private:
    [[nodiscard]] FlowReader<Real> reader(Part part) const {
        if (part != Part::whole) return part == Part::steady ? steady_ : oscillating_;
        return detail::combined(steady_, oscillating_, [](std::size_t) { return 1; });
    }

    [[nodiscard]] FlowField<Real> carried(const FlowField<Real>& vectors, std::size_t t) const {
        FlowField<Real> places = detail::field_of(displacement_, t);
        for (Real& shift : places.storage()) shift /= static_cast<Real>(stride_);
        return carry(vectors, places);
    }

    std::size_t stride_;
    FlowReader<Real> displacement_;
    FlowReader<Real> steady_, oscillating_;  ///< The places of paths, or the steps of a flow.
};

}  // namespace flowsplit
