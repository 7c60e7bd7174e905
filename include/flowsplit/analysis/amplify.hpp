#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "flowsplit/analysis/detail/tracking.hpp"
#include "flowsplit/core/clip.hpp"
#include "flowsplit/core/result.hpp"

namespace flowsplit {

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

    /// Throws InvalidOption if a member is out of range.
    void validate() const {
        detail::require_option("gain", gain, std::abs(gain) <= 1e6, "from -1e6 to 1e6");
        if (cutoff) detail::require_cutoff(*cutoff);
        detail::require_threads(threads);
    }
};

/// An xtensor container, view or expression. Its samples are floats, or integers of up to 32 bits.
template <class Image>
concept Warpable = xt::is_xexpression<Image>::value &&
                   (std::floating_point<typename Image::value_type> ||
                    (std::integral<typename Image::value_type> && sizeof(typename Image::value_type) <= 4));

namespace detail {

template <Scalar Real, class Sample>
void warp_frame(const Sample* frame, const Shape& shape, const FlowField<Real>& displacement,
                const Amplify& options, Sample* out) {
    if (options.gain == 1) {
        std::copy_n(frame, shape[0] * shape[1] * shape[2], out);
        return;
    }
    const auto extra = static_cast<Real>(options.gain - 1);
    for_each_point<Real>(shape[0], shape[1], options.threads, [&](std::size_t y, std::size_t x, auto point) {
        bicubic_pixel(frame, shape, preimage(displacement, extra, point),
                      out + (y * shape[1] + x) * shape[2]);
    });
}

/// One frame's (height, width, channels), if the axes of `image` from `axis` on are those of such a frame.
template <Warpable Image>
Shape frame_shape(const Image& image, std::size_t axis, std::size_t height, std::size_t width) {
    const auto& shape = image.shape();
    const std::size_t rank = image.dimension();
    if (rank < axis + 2 || rank > axis + 3 || shape[axis] != height || shape[axis + 1] != width) {
        throw InvalidInput("the flow is " + std::to_string(height) + " high and " + std::to_string(width) +
                           " wide, which does not fit frames of shape " + shape_text(shape));
    }
    return {height, width, rank == axis + 3 ? shape[rank - 1] : 1};
}

template <class Value, class Extents>
struct RowMajor {
    using Type = xt::xarray<Value>;
};
template <class Value, class Extents>
    requires requires { std::tuple_size<Extents>::value; }
struct RowMajor<Value, Extents> {
    using Type = xt::xtensor<Value, std::tuple_size_v<Extents>>;
};

/// A row-major container of the same rank and sample type.
template <Warpable Image>
using ContainerFor = typename RowMajor<typename Image::value_type, typename Image::shape_type>::Type;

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
    if (frames != u1.shape[0] + 1 && frames != u1.shape[0]) {
        throw InvalidInput("a flow of " + std::to_string(u1.shape[0]) + " fields does not fit a clip of " +
                           std::to_string(frames) + " frames");
    }
    if (!options.quality.empty() && options.quality.size() != u1.shape[0]) {
        throw InvalidOption("quality", "must have one number for each of the " + std::to_string(u1.shape[0]) +
                                           " fields, not " + std::to_string(options.quality.size()));
    }
    const double cutoff = options.cutoff.value_or(default_cutoff);
    detail::Tracker<typename Source::value_type>(u1, u2, frames, cutoff, options.threads)
        .run(options.quality, visit);
}

/// One frame, (y, x) or (y, x, channel), with each point moved by (gain − 1) times its displacement.
/// What comes into view at a border repeats the nearest pixel.
template <Warpable Frame, Scalar Real>
detail::ContainerFor<Frame> amplify_frame(const Frame& frame, const FlowField<Real>& displacement,
                                          const Amplify& options) {
    options.validate();
    detail::require_field(displacement);
    const Shape shape = detail::frame_shape(frame, 0, displacement.shape()[0], displacement.shape()[1]);
    const detail::ContainerFor<Frame>& samples = frame;
    auto result = detail::ContainerFor<Frame>::from_shape(samples.shape());
    detail::warp_frame(samples.data(), shape, displacement, options, result.data());
    return result;
}

/// The clip, (t, y, x) or (t, y, x, channel), with its steady motion and `gain` times its oscillation.
/// The result has the shape and the sample type of `frames`. Throws InvalidInput if the flow has diverged.
template <Warpable Frames, Scalar Real>
detail::ContainerFor<Frames> amplify(const Frames& frames, const Decomposition<Real>& flow, Amplify options) {
    if (flow.status == Status::diverged) throw InvalidInput("the solver diverged, so the flow is not usable");
    if (!options.cutoff) options.cutoff = flow.cutoff;
    if (options.quality.empty()) options.quality = flow.quality;
    const Shape shape = detail::frame_shape(frames, 1, flow.steady.shape()[1], flow.steady.shape()[2]);
    const std::size_t stride = shape[0] * shape[1] * shape[2];
    const detail::ContainerFor<Frames>& samples = frames;
    auto result = detail::ContainerFor<Frames>::from_shape(samples.shape());
    track_displacement(flow.steady, flow.oscillating, samples.shape()[0], options,
                       [&](std::size_t t, const FlowField<Real>& d) {
                           detail::warp_frame(samples.data() + t * stride, shape, d, options,
                                              result.data() + t * stride);
                       });
    return result;
}

/// The same for frames in the caller's memory.
template <Sample T, Scalar Real>
xt::xtensor<T, 3> amplify(const ClipView<T>& frames, const Decomposition<Real>& flow,
                          const Amplify& options) {
    auto copy = xt::xtensor<T, 3>::from_shape(frames.shape());
    T* out = copy.data();
    for (std::size_t t = 0; t < copy.shape(0); ++t) {
        for (std::size_t y = 0; y < copy.shape(1); ++y) {
            for (std::size_t x = 0; x < copy.shape(2); ++x) *out++ = frames(t, y, x);
        }
    }
    return amplify(copy, flow, options);
}

/// The clip with its steady motion and no oscillation: `amplify` with a gain of 0.
template <class Frames, Scalar Real>
    requires Warpable<Frames> || Clip<Frames>
auto stabilize(const Frames& frames, const Decomposition<Real>& flow) {
    return amplify(frames, flow, {.gain = 0});
}

}  // namespace flowsplit
