#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <optional>
#include <string>
#include <vector>

#include "flowsplit/analysis/amplify_paths.hpp"
#include "flowsplit/analysis/detail/table_builder.hpp"
#include "flowsplit/analysis/survey.hpp"

namespace flowsplit {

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

/// What is known of a clip that is to be steadied. Each function is called only if it is needed.
template <Scalar Real>
struct ShakyClip {
    Shape shape{};  ///< (frames, height, width).

    /// Paths that hold it still on their reference frame. Without them it keeps its steady motion.
    const MotionRecord<Real>* still = nullptr;

    /// By `survey_camera` or `quick_survey`.
    std::function<ClipSurvey()> survey{};

    /// By `amplifying`, with a gain of 0.
    std::function<Amplifying()> without_oscillation{};
};

/// What is taken off each frame of a clip.
struct Steadying {
    Motion motion = Motion::all;     ///< As it was asked for or chosen.
    std::vector<Transform> views{};  ///< Of each frame before the zoom. It is empty for `Motion::all`.
    double zoom = 1;
    Warps warps{};
    std::vector<std::string> warnings{};
};

/// Each of the `views` of frames of this size as a shift of the centre, with a turn, a scale and a skew about
/// it.
inline Table view_table(const Steadying& plan, std::size_t height, std::size_t width) {
    const std::complex<double> centre(static_cast<double>(width - 1) / 2,
                                      static_cast<double>(height - 1) / 2);
    const auto add = [&](detail::TableBuilder& row, std::size_t t, const Transform& view) {
        const std::complex<double> shift = view(centre) - centre, skew = view.skew / view.factor;
        row.count("frame", t);
        row.number("dx", "px", shift.real()), row.number("dy", "px", shift.imag());
        row.number("degrees", "degree", std::arg(view.factor) * 180 / std::numbers::pi);
        row.number("scale", "", std::abs(view.factor) / plan.zoom);
        row.number("stretch", "", skew.real()), row.number("shear", "", skew.imag());
    };
    detail::TableBuilder builder("transforms", [&](detail::TableBuilder& row) { add(row, 0, {}); });
    for (std::size_t t = 0; t < plan.views.size(); ++t) add(builder, t, plan.views[t]);
    return std::move(builder).table();
}

namespace detail {

/// A frame in which no point is known keeps the view of the one before.
template <Scalar Real>
std::vector<Transform> still_views(const MotionRecord<Real>& paths) {
    std::vector<Transform> views;
    for (std::size_t t = 0; t < paths.displacement.shape[0]; ++t) {
        checkpoint();
        views.push_back(camera_view(field_of(paths.displacement, t), paths.visible_uncertainty)
                            .value_or(t > 0 ? views.back() : Transform{}));
    }
    return views;
}

inline std::vector<Transform> steady_views(const ClipSurvey& survey, std::optional<double> camera_cutoff) {
    std::vector<Transform> views =
        camera_cutoff ? survey.camera.views(*camera_cutoff) : survey.camera.views_as_split(survey.cutoff);
    for (Transform& view : views) view = survey.enlargement * view * survey.enlargement.inverse();
    return views;
}

inline double zoom_to_fill(const Warps& warps, std::size_t frames, double most,
                           const StageObserver& observer) {
    double zoom = 1;
    warps([&](std::size_t t, const Warp& warp) {
        zoom = std::max(zoom, warp.least_zoom());
        if (zoom > most) {
            throw InvalidOption("border", "frame " + std::to_string(t) + " would need a zoom of more than " +
                                              number_text(most) + "; choose black, or take fewer --frames");
        }
        if (std::isinf(zoom))
            throw InvalidOption("border", "cannot be zoom, as the picture's centre leaves the view");
        if (observer) observer("Finding the zoom", static_cast<double>(t + 1) / static_cast<double>(frames));
    });
    return zoom;
}

}  // namespace detail

/// Chooses what to take off a clip. The warps refer to what the clip's records do. `stabilize` and
/// `hold_still` apply them to a clip in memory.
template <Scalar Real>
[[nodiscard]] Steadying steadying(const ShakyClip<Real>& clip, const Stabilize& options,
                                  const StageObserver& observer = {}) {
    using namespace detail;
    require_threads(options.threads);
    const bool still = clip.still != nullptr;
    if (still) clip.still->validate(), require_paths_for(clip.still->displacement.shape[0], clip.shape[0]);
    const bool surveys = options.motion == Motion::automatic || (options.motion == Motion::camera && !still);
    const ClipSurvey survey = surveys ? clip.survey() : ClipSurvey{};
    Steadying plan{.motion =
                       options.motion == Motion::automatic ? survey.camera.motion(still) : options.motion};
    if (still) {
        // One transform is fitted to most of the picture, so a doubt about a part of it does not show.
        const double gain = options.motion == Motion::camera ? 0 : 1;
        plan.warnings = visible_faults(*clip.still, gain, "which may not be held still");
    }
    if (plan.motion == Motion::camera) {
        plan.views = still ? still_views(*clip.still) : steady_views(survey, options.camera_cutoff);
        if (!still) plan.warnings = survey.warnings;
        plan.warps = [views = plan.views, shape = clip.shape](const WarpTaker& take) {
            for (std::size_t t = 0; t < views.size(); ++t) take(t, Warp(shape[1], shape[2], views[t]));
        };
    } else if (still) {
        plan.warps = [places = clip.still->displacement](const WarpTaker& take) {
            for (std::size_t t = 0; t < places.shape[0]; ++t) take(t, holding_warp(field_of(places, t)));
        };
    } else {
        Amplifying removal = clip.without_oscillation();
        plan.warps = std::move(removal.warps), plan.warnings = std::move(removal.warnings);
    }
    if (options.border != Border::zoom) return plan;
    plan.zoom = zoom_to_fill(plan.warps, clip.shape[0], options.most_zoom, observer);
    plan.warps = [whole = plan.warps, zoom = plan.zoom](const WarpTaker& take) {
        whole([&](std::size_t t, const Warp& warp) { take(t, warp.zoomed(zoom)); });
    };
    return plan;
}

namespace detail {

template <Warpable Frames, Scalar Real>
ContainerFor<Frames> steadied_clip(const Frames& frames, const MotionRecord<Real>& record, bool still,
                                   const Stabilize& options) {
    const Shape shape = frame_shape(frames, 1, record.shape()[1], record.shape()[2]);
    const std::size_t length = frames.shape()[0], stride = shape[0] * shape[1] * shape[2];
    const ContainerFor<Frames>& samples = frames;
    const auto add_channels = [&](std::size_t t, std::span<Real> grey) {
        const auto* sample = samples.data() + t * stride;
        for (Real& sum : grey) {
            sum = 0;
            for (std::size_t c = 0; c < shape[2]; ++c) sum += static_cast<Real>(*sample++);
        }
    };
    const ShakyClip<Real> clip{
        {length, shape[0], shape[1]},
        still ? &record : nullptr,
        [&] { return survey_camera(add_channels, length, record, options.threads); },
        [&] { return amplifying(record, length, {.gain = 0, .threads = options.threads}); }};
    auto result = ContainerFor<Frames>::from_shape(samples.shape());
    steadying(clip, options).warps([&](std::size_t t, const Warp& warp) {
        auto* const out = result.data() + t * stride;
        resample_frame(samples.data() + t * stride, shape, warp, options.threads, out);
        for (std::size_t i = 0; options.border == Border::black && i < shape[0] * shape[1]; ++i) {
            if (!warp.shows(i % shape[1], i / shape[1])) std::fill_n(out + i * shape[2], shape[2], 0);
        }
    });
    return result;
}

}  // namespace detail

/// The clip, (t, y, x) or (t, y, x, channel), without the camera's shake or without any oscillation. It keeps
/// its steady motion. Throws InvalidInput if the flow has diverged or is not the clip's.
template <class Frames, Scalar Real>
    requires Warpable<Frames> || Clip<Frames>
[[nodiscard]] auto stabilize(const Frames& frames, const Decomposition<Real>& flow,
                             const Stabilize& options) {
    return detail::steadied_clip(detail::as_tensor(frames), record_of(flow), false, options);
}

/// The clip held still on the reference frame of the paths that `track` found in it. A frame in which no
/// point is known keeps the camera's view of the one before, or under `Motion::all` is left as it is.
template <class Frames, Scalar Real>
    requires Warpable<Frames> || Clip<Frames>
[[nodiscard]] auto hold_still(const Frames& frames, const Paths<Real>& paths, const Stabilize& options = {}) {
    return detail::steadied_clip(detail::as_tensor(frames), record_of(paths), true, options);
}

}  // namespace flowsplit
