#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "flowsplit/analysis/detail/offsets.hpp"
#include "flowsplit/analysis/detail/tracking.hpp"
#include "flowsplit/analysis/warp.hpp"
#include "flowsplit/core/clip.hpp"
#include "flowsplit/core/result.hpp"

namespace flowsplit {

/// A range of frequencies, in cycles per frame.
struct Band {
    double low = 0;
    double high = 0.5;
};

/// How the oscillation of a clip is changed.
struct Amplify {
    /// The new clip has this many times the oscillation: 0 stabilises, and 1 changes nothing.
    double gain = 0;

    /// A point's place of rest is its mean position over about this many frames before and after. If not
    /// set, it is the `cutoff` of the Decomposition, or `default_cutoff` where there is none.
    std::optional<double> cutoff{};

    /// 0 uses all cores. The result does not depend on it.
    int threads = 0;

    /// Of each field. Nothing is carried across one under `least_quality`. If empty, it is the
    /// Decomposition's.
    std::vector<double> quality{};

    /// Only the pixels that are true here are changed. Empty for all.
    Mask region{};

    /// For paths only: the oscillation is the motion in this band, whatever the cutoff.
    std::optional<Band> band{};

    /// For paths only: the oscillation is only what has this complex shape, indexed (y, x, component), as a
    /// mode has. Give a `band` round its frequency too. Empty for any.
    xt::xtensor<std::complex<float>, 3> shape{};

    /// Throws InvalidOption if a member is out of range.
    void validate() const {
        detail::require_option("gain", gain, std::abs(gain) <= 1e6, "from -1e6 to 1e6");
        if (cutoff) detail::require_cutoff(*cutoff);
        detail::require_threads(threads);
        if (!band) return;
        detail::require_option("band", band->low, band->low >= 0 && band->low < 0.5,
                               "from a frequency of 0 or more, and under half a cycle a frame");
        detail::require_option("band", band->high, band->high > band->low,
                               "up to a frequency above its lowest");
    }
};

namespace detail {

/// The clip with each frame warped. `for_each_warp` hands its argument (t, warp) for every frame.
template <Warpable Frames, class ForEachWarp>
ContainerFor<Frames> warped_clip(const Frames& frames, const Shape& shape, int threads,
                                 const ForEachWarp& for_each_warp) {
    const std::size_t stride = shape[0] * shape[1] * shape[2];
    const ContainerFor<Frames>& samples = frames;
    auto result = ContainerFor<Frames>::from_shape(samples.shape());
    for_each_warp([&](std::size_t t, const Warp& warp) {
        resample_frame(samples.data() + t * stride, shape, warp, threads, result.data() + t * stride);
    });
    return result;
}

/// Frames in a type that can be warped.
template <Warpable Frames>
const Frames& as_tensor(const Frames& frames) {
    return frames;  // NOLINT(bugprone-return-const-ref-from-parameter): callers pass their own parameter.
}

template <Sample T>
xt::xtensor<T, 3> as_tensor(const ClipView<T>& frames) {
    auto copy = xt::xtensor<T, 3>::from_shape(frames.shape());
    T* out = copy.data();
    for (std::size_t t = 0; t < copy.shape(0); ++t) {
        for (std::size_t y = 0; y < copy.shape(1); ++y) {
            for (std::size_t x = 0; x < copy.shape(2); ++x) *out++ = frames(t, y, x);
        }
    }
    return copy;
}

inline void require_paths_for(std::size_t tracked, std::size_t frames) {
    if (tracked == frames) return;
    throw InvalidInput("paths through " + std::to_string(tracked) + " frames do not fit a clip of " +
                       std::to_string(frames));
}

/// `frame_shape`, if the clip is as long as the paths.
template <Warpable Frames, Scalar Real>
Shape frame_shape_of_paths(const Frames& frames, const Flow<Real>& displacement) {
    require_flow_shape(displacement);
    const Shape shape = frame_shape(frames, 1, displacement.shape(1), displacement.shape(2));
    require_paths_for(displacement.shape(0), frames.shape()[0]);
    return shape;
}

template <Scalar Real>
void require_not_diverged(const Decomposition<Real>& flow) {
    if (flow.status == Status::diverged) throw InvalidInput("the solver diverged, so the flow is not usable");
}

}  // namespace detail

/// Calls visit(t, d) for t = 0, 1, …, frames − 1, where the `FlowField` d says how far the oscillation has
/// carried each point of frame t from its steady path. Memory does not grow with the clip. With
/// `amplify_frame`, this is `amplify` for a clip that is read as it goes.
template <FlowSource Source>
void track_displacement(
    const Source& steady, const Source& oscillating, std::size_t frames, const Amplify& options,
    const std::function<void(std::size_t, const FlowField<typename Source::value_type>&)>& visit) {
    options.validate();
    const auto u1 = detail::reader_of(steady), u2 = detail::reader_of(oscillating);
    if (u1.shape != u2.shape) {
        throw InvalidInput("the steady part is " + detail::shape_text(u1.shape) +
                           ", but the oscillating part is " + detail::shape_text(u2.shape));
    }
    detail::require_fields_for(u1.shape[0], frames);
    if (!options.quality.empty() && options.quality.size() != u1.shape[0]) {
        throw InvalidOption("quality", "must have one number for each of the " + std::to_string(u1.shape[0]) +
                                           " fields, not " + std::to_string(options.quality.size()));
    }
    const double cutoff = options.cutoff.value_or(default_cutoff);
    detail::Tracker<typename Source::value_type>(u1, u2, frames, cutoff, options.threads)
        .run(options.quality, visit);
}

/// The warp that moves each point of a frame by (gain − 1) times its displacement. With a gain from 0 to 1 it
/// neither folds nor tears the picture: where neighbours move unlike, they meet halfway.
template <Scalar Real>
[[nodiscard]] Warp amplifying_warp(const FlowField<Real>& displacement, const Amplify& options) {
    options.validate();
    detail::require_field(displacement);
    if (options.band || options.shape.size() > 0)
        throw InvalidOption(options.band ? "band" : "shape", "needs the paths of track, and not a flow");
    FlowField<float> offsets = detail::offsets_to_displace(displacement, options.gain - 1, options.threads);
    if (options.gain >= 0 && options.gain < 1) detail::unfold(offsets);
    detail::confine(offsets, options.region);
    return Warp(std::move(offsets));
}

/// One frame, (y, x) or (y, x, channel), under that warp. What comes into view at a border repeats the
/// nearest pixel.
template <Warpable Frame, Scalar Real>
detail::ContainerFor<Frame> amplify_frame(const Frame& frame, const FlowField<Real>& displacement,
                                          const Amplify& options) {
    return amplifying_warp(displacement, options)(frame, options.threads);
}

/// The clip, (t, y, x) or (t, y, x, channel), with its steady motion and `gain` times its oscillation.
/// The result has the shape and the sample type of `frames`. Throws InvalidInput if the flow has diverged.
template <Warpable Frames, Scalar Real>
detail::ContainerFor<Frames> amplify(const Frames& frames, const Decomposition<Real>& flow, Amplify options) {
    detail::require_not_diverged(flow);
    if (!options.cutoff) options.cutoff = flow.cutoff;
    if (options.quality.empty()) options.quality = flow.quality;
    const Shape shape = detail::frame_shape(frames, 1, flow.steady.shape()[1], flow.steady.shape()[2]);
    return detail::warped_clip(frames, shape, options.threads, [&](const auto& take) {
        track_displacement(
            flow.steady, flow.oscillating, frames.shape()[0], options,
            [&](std::size_t t, const FlowField<Real>& d) { take(t, amplifying_warp(d, options)); });
    });
}

/// The same for frames in the caller's memory.
template <Sample T, Scalar Real>
xt::xtensor<T, 3> amplify(const ClipView<T>& frames, const Decomposition<Real>& flow,
                          const Amplify& options) {
    return amplify(detail::as_tensor(frames), flow, options);
}

/// The clip with its steady motion and no oscillation: `amplify` with a gain of 0.
template <class Frames, Scalar Real>
    requires Warpable<Frames> || Clip<Frames>
auto stabilize(const Frames& frames, const Decomposition<Real>& flow) {
    return amplify(frames, flow, {.gain = 0});
}

}  // namespace flowsplit
