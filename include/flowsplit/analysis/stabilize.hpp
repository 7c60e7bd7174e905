#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>

#include "flowsplit/analysis/amplify.hpp"
#include "flowsplit/analysis/camera.hpp"
#include "flowsplit/track/paths.hpp"

namespace flowsplit {

/// What a steadied frame shows where the old one ends.
enum class Border {
    repeat,  ///< The nearest pixel.
    zoom,    ///< Nothing: the whole clip is enlarged just enough.
    black,   ///< Samples of 0.
};

/// How a clip is steadied.
struct Stabilize {
    Motion motion = Motion::automatic;
    Border border = Border::repeat;

    /// Camera motion with a period of so many frames is halved. The sway of a walk needs about two
    /// seconds. If not set, the flow's oscillating part is taken off as it is.
    std::optional<double> camera_cutoff{};

    /// 0 uses all cores. The result does not depend on it.
    int threads = 0;
};

/// The warp that puts each point back where the reference frame has it, from one frame's `displacement` of
/// `track`. Unknown points go with their neighbours, and the picture neither folds nor tears. A thing that
/// has moved far from the rest is put back only as far as it can stretch, so that it does not bend the scene.
template <Scalar Real>
[[nodiscard]] Warp holding_warp(const FlowField<Real>& displacement) {
    detail::require_field(displacement);
    auto known = FlowField<float>::from_shape(displacement.shape());
    std::ranges::transform(displacement.storage(), known.data(),
                           [](Real shift) { return static_cast<float>(shift); });
    FlowField<float> offsets = detail::filled(known);
    const xt::xtensor<float, 2> alike({known.shape(0), known.shape(1)}, 0.0F);
    detail::spare_the_scene(offsets, camera_view(known, alike).value_or(Transform{}));
    detail::unfold(offsets);
    return Warp(std::move(offsets));
}

namespace detail {

using WarpTaker = std::function<void(std::size_t frame, const Warp&)>;

template <Warpable Frames>
ContainerFor<Frames> steadied_clip(const Frames& frames, const Shape& shape, const Stabilize& options,
                                   const std::function<void(const WarpTaker&)>& for_each_warp) {
    require_threads(options.threads);
    double zoom = 1;
    if (options.border == Border::zoom)
        for_each_warp([&](std::size_t, const Warp& warp) { zoom = std::max(zoom, warp.least_zoom()); });
    if (std::isinf(zoom))
        throw InvalidOption("border", "cannot be zoom, as the picture's centre leaves the view");
    const std::size_t stride = shape[0] * shape[1] * shape[2];
    const ContainerFor<Frames>& samples = frames;
    auto result = ContainerFor<Frames>::from_shape(samples.shape());
    for_each_warp([&](std::size_t t, const Warp& warp) {
        auto* const out = result.data() + t * stride;
        resample_frame(samples.data() + t * stride, shape, warp.zoomed(zoom), options.threads, out);
        for (std::size_t i = 0; options.border == Border::black && i < shape[0] * shape[1]; ++i) {
            if (!warp.shows(i % shape[1], i / shape[1])) std::fill_n(out + i * shape[2], shape[2], 0);
        }
    });
    return result;
}

template <Warpable Frames, Scalar Real>
CameraSurvey survey_of_flow(const Frames& frames, const Shape& shape, const Decomposition<Real>& flow) {
    require_fields_for(flow.steady.shape(0), frames.shape()[0]);
    require_flow_shape(flow.steady);
    if (flow.oscillating.shape() != flow.steady.shape()) throw InvalidInput("the two parts differ in shape");
    const ContainerFor<Frames>& samples = frames;
    const auto* sample = samples.data();
    auto grey = xt::xtensor<Real, 2>::from_shape({shape[0], shape[1]});
    CameraSurvey survey;
    for (std::size_t t = 0; t + 1 < samples.shape()[0]; ++t) {
        for (Real& sum : grey.storage()) {
            sum = 0;
            for (std::size_t c = 0; c < shape[2]; ++c) sum += static_cast<Real>(*sample++);
        }
        const bool trusted = t >= flow.quality.size() || flow.quality[t] >= least_quality;
        trusted ? survey.add(grey, field_at(flow.steady, t), field_at(flow.oscillating, t))
                : survey.add_break();
    }
    return survey;
}

/// The steps of the paths, taken as a flow on the reference frame.
template <Scalar Real>
CameraSurvey survey_of_paths(const Paths<Real>& paths, int threads) {
    const SplitPaths<Real> parts = split_paths(paths.displacement, default_cutoff, threads);
    const auto step = [](const Flow<Real>& part, std::size_t t) {
        FlowField<Real> change = field_at(part, t + 1);
        for (std::size_t i = 0; i < change.size(); ++i)
            change.data()[i] -= part.data()[t * change.size() + i];
        return filled(change);
    };
    CameraSurvey survey;
    for (std::size_t t = 0; t + 1 < parts.steady.shape(0); ++t)
        survey.add(paths.mean, step(parts.steady, t), step(parts.oscillating, t));
    return survey;
}

}  // namespace detail

/// The clip, (t, y, x) or (t, y, x, channel), without the camera's shake or without any oscillation. It keeps
/// its steady motion. Throws InvalidInput if the flow has diverged or is not the clip's.
template <class Frames, Scalar Real>
    requires Warpable<Frames> || Clip<Frames>
[[nodiscard]] auto stabilize(const Frames& frames, const Decomposition<Real>& flow,
                             const Stabilize& options) {
    detail::require_not_diverged(flow);
    const auto& clip = detail::as_tensor(frames);
    const Shape shape = detail::frame_shape(clip, 1, flow.steady.shape(1), flow.steady.shape(2));
    const CameraSurvey survey =
        options.motion == Motion::all ? CameraSurvey() : detail::survey_of_flow(clip, shape, flow);
    const Motion motion = options.motion == Motion::automatic ? survey.motion() : options.motion;
    const Amplify removal{
        .gain = 0, .cutoff = flow.cutoff, .threads = options.threads, .quality = flow.quality};
    return detail::steadied_clip(clip, shape, options, [&](const detail::WarpTaker& take) {
        if (motion == Motion::all) {
            track_displacement(
                flow.steady, flow.oscillating, clip.shape()[0], removal,
                [&](std::size_t t, const FlowField<Real>& d) { take(t, amplifying_warp(d, removal)); });
            return;
        }
        const std::vector<Transform> views =
            options.camera_cutoff ? survey.views(*options.camera_cutoff)
                                  : survey.views_as_split(flow.cutoff.value_or(default_cutoff));
        for (std::size_t t = 0; t < views.size(); ++t) take(t, Warp(shape[0], shape[1], views[t]));
    });
}

/// The clip held still on the reference frame of the paths that `track` found in it. A frame in which no
/// point is known is left as it is.
template <class Frames, Scalar Real>
    requires Warpable<Frames> || Clip<Frames>
[[nodiscard]] auto hold_still(const Frames& frames, const Paths<Real>& paths, const Stabilize& options = {}) {
    const auto& clip = detail::as_tensor(frames);
    const Shape shape = detail::frame_shape_of_paths(clip, paths.displacement);
    const Motion motion = options.motion == Motion::automatic
                              ? detail::survey_of_paths(paths, options.threads).motion(true)
                              : options.motion;
    return detail::steadied_clip(clip, shape, options, [&](const detail::WarpTaker& take) {
        for (std::size_t t = 0; t < paths.displacement.shape(0); ++t) {
            const FlowField<Real> shifts = detail::field_at(paths.displacement, t);
            take(t, motion == Motion::all
                        ? holding_warp(shifts)
                        : Warp(shape[0], shape[1],
                               camera_view(shifts, paths.visible_uncertainty).value_or(Transform{})));
        }
    });
}

}  // namespace flowsplit
