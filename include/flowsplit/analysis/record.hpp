#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "flowsplit/analysis/detail/path_band.hpp"
#include "flowsplit/analysis/flow_source.hpp"
#include "flowsplit/analysis/still_fit.hpp"
#include "flowsplit/core/timing.hpp"
#include "flowsplit/track/paths.hpp"

namespace flowsplit {

enum class Part { steady, oscillating, whole };

/// The quality of the steps between tracked frames, as `longest_shot` takes it. Paths are known on both sides
/// of a lost frame, so a lone one is bridged and breaks nothing.
inline std::vector<double> step_quality(std::span<const double> of_frames) {
    const auto bridged = [&](std::size_t t) {
        const bool inner = t > 0 && t + 1 < of_frames.size();
        return std::max(of_frames[t], inner ? std::min(of_frames[t - 1], of_frames[t + 1]) : 0);
    };
    std::vector<double> of_steps;
    for (std::size_t t = 1; t < of_frames.size(); ++t)
        of_steps.push_back(std::min(bridged(t - 1), bridged(t)));
    return of_steps;
}

/// The motion of a clip as `track` or `decompose` found it, wherever that is kept. `record_of` gives that of
/// a result in memory; for one in files, fill in the readers.
template <Scalar Real>
struct MotionRecord {
    /// Of tracked paths: a field for each frame, and the members of `Paths` of the same names. `leftover`,
    /// `mean` and `doubts` may be empty.
    FlowReader<Real> displacement{};
    xt::xtensor<Real, 3> uncertainty{};
    xt::xtensor<Real, 2> visible_uncertainty{};
    xt::xtensor<Real, 2> leftover{};
    xt::xtensor<Real, 2> mean{};
    std::vector<Doubt> doubts{};

    /// Or else of a flow: its two parts.
    FlowReader<Real> steady{};
    FlowReader<Real> oscillating{};

    /// Of each frame of paths, or each field of a flow. If it is empty, all are trusted.
    std::vector<double> quality{};

    /// That at which a flow was split, or paths are to be. Without one, paths are measured at the
    /// `measuring_cutoff`, and drawn and warped at the `default_cutoff`.
    std::optional<double> cutoff{};

    Timing timing{};

    /// What the reader of any measurement must be told.
    std::vector<std::string> warnings{};

    /// Of tracked paths, as in `Paths`. It may be empty.
    xt::xtensor<Real, 2> slope_uncertainty{};

    /// It is set by `relative_to`.
    std::optional<StillFit> still_fit{};

    /// The frames from one keyframe of a compressed video to the next, those from one end of a run of B
    /// frames to the other, and the mean brightness of each frame. `analyze` warns of motion that keeps time
    /// with any that are given.
    std::optional<std::size_t> keyframe_interval{};
    std::optional<std::size_t> anchor_interval{};
    std::vector<double> brightness{};

    /// Of tracked paths, as in `Paths`. Without them a beat is sought in the motion alone.
    xt::xtensor<Real, 4> coarse_frames{};

    [[nodiscard]] bool is_tracked() const { return static_cast<bool>(displacement.read); }

    /// (fields, height, width), where paths have a field for each step from one frame to the next.
    [[nodiscard]] Shape shape() const {
        const auto [frames, height, width] = displacement.shape;
        return is_tracked() ? Shape{frames - 1, height, width} : steady.shape;
    }

    /// The longest run of fields that can be trusted, which is where things are measured.
    [[nodiscard]] Shot shot() const {
        return longest_shot(is_tracked() ? step_quality(quality) : quality, shape()[0]);
    }

    /// Throws InvalidInput unless the members fit together.
    void validate() const {
        const auto [fields, height, width] = shape();
        const auto require = [&](const char* name, const auto& found, const auto& wanted) {
            if (std::ranges::equal(found, wanted)) return;
            throw InvalidInput(std::string("the ") + name + " is " + detail::shape_text(found) +
                               ", but the motion needs " + detail::shape_text(wanted));
        };
        if (is_tracked()) {
            if (detail::reader_of(displacement).shape[0] < 2)
                throw InvalidInput("paths need at least two frames");
            const std::array map{height, width};
            require("visible_uncertainty", visible_uncertainty.shape(), map);
            if (uncertainty.size() > 0) require("uncertainty", uncertainty.shape(), Shape{height, width, 2});
            if (leftover.size() > 0) require("leftover", leftover.shape(), map);
            if (slope_uncertainty.size() > 0) require("slope_uncertainty", slope_uncertainty.shape(), map);
            if (const auto& cells = coarse_frames.shape(); coarse_frames.size() > 0) {
                require("shape of the coarse_frames", cells,
                        std::array<std::size_t, 4>{fields + 1, std::min(cells[1], height),
                                                   std::min(cells[2], width), 4});
            }
            if (cutoff) detail::require_cutoff(*cutoff);
        } else {
            require("oscillating part", detail::reader_of(oscillating).shape,
                    detail::reader_of(steady).shape);
        }
        // Derivatives on the frames give a flow as many fields as frames.
        if (!brightness.empty() && (is_tracked() || brightness.size() != fields))
            require("number of brightnesses", std::array{brightness.size()}, std::array{fields + 1});
        const std::size_t times = timing.times.size();
        if (times > 0 && (is_tracked() || times != fields))
            require("number of times", std::array{times}, std::array{fields + 1});
        if (times > 0 && (!timing.fps || timing.times[0] != 0 || !timing_of(timing.times).fps))
            throw InvalidInput("the times of the frames must rise from 0; make them with timing_of");
    }
};

/// The record refers to the displacements, so the paths must outlive it. Paths that state no uncertainty are
/// taken to be exact.
template <Scalar Real>
[[nodiscard]] MotionRecord<Real> record_of(const Paths<Real>& paths) {
    MotionRecord<Real> record{.displacement = detail::reader_of(paths.displacement),
                              .uncertainty = paths.uncertainty,
                              .visible_uncertainty = paths.visible_uncertainty,
                              .leftover = paths.leftover,
                              .mean = paths.mean,
                              .doubts = paths.doubts,
                              .quality = paths.quality,
                              .warnings = event_warnings(paths.events),
                              .slope_uncertainty = paths.slope_uncertainty,
                              .coarse_frames = paths.coarse_frames};
    record.warnings.insert(record.warnings.end(), paths.warnings.begin(), paths.warnings.end());
    if (paths.visible_uncertainty.size() == 0)
        record.visible_uncertainty = xt::xtensor<Real, 2>({record.shape()[1], record.shape()[2]}, Real{});
    record.validate();
    return record;
}

/// The record refers to the two parts, so the flow must outlive it. Throws InvalidInput if that has diverged.
template <Scalar Real>
[[nodiscard]] MotionRecord<Real> record_of(const Decomposition<Real>& flow) {
    if (flow.status == Status::diverged) throw InvalidInput("the solver diverged, so the flow is not usable");
    MotionRecord<Real> record{.steady = detail::reader_of(flow.steady),
                              .oscillating = detail::reader_of(flow.oscillating),
                              .quality = flow.quality,
                              .cutoff = flow.cutoff,
                              .warnings = event_warnings(flow.events)};
    record.validate();
    return record;
}

namespace detail {

/// The motion that compression may have erased, in pixels, or 0.
template <Scalar Real>
double codec_error(const MotionRecord<Real>& record) {
    double error = 0;
    for (const Doubt& doubt : record.doubts) {
        if (doubt.cause == Doubt::Cause::compression) error = std::max(error, doubt.error);
    }
    return error;
}

template <Scalar Real>
std::shared_ptr<PathBand<Real>> path_band(const MotionRecord<Real>& record, Part part, std::size_t stride,
                                          int threads) {
    require_option("stride", static_cast<double>(stride), stride > 0, "1 or more");
    const double cutoff = record.cutoff.value_or(measuring_cutoff(record.displacement.shape[0]));
    const auto take_part = [part, threads, cutoff](Flow<Real> paths) {
        if (part == Part::whole) return paths;
        SplitPaths<Real> parts = split_paths(paths, cutoff, threads);
        return std::move(part == Part::steady ? parts.steady : parts.oscillating);
    };
    return std::make_shared<PathBand<Real>>(
        PathBand<Real>{thinned(record.displacement, stride), record.quality,
                       thinned<Real>(record.visible_uncertainty, stride), take_part});
}

}  // namespace detail

/// A part of the motion from each frame to the next, at every `stride`th pixel of every `stride`th row. The
/// steps of paths are those of the reference frame's points, and are NaN where those are not `measurable`.
/// They are worked out as they are read, so mind `band_rows`, and read on one thread.
template <Scalar Real>
[[nodiscard]] FlowReader<Real> steps_of(const MotionRecord<Real>& record, Part part, std::size_t stride = 1,
                                        int threads = 0) {
    using namespace detail;
    if (!record.is_tracked()) {
        require_option("stride", static_cast<double>(stride), stride > 0, "1 or more");
        if (part != Part::whole)
            return thinned(part == Part::steady ? record.steady : record.oscillating, stride);
        return thinned(combined(record.oscillating, record.steady, [](std::size_t) { return 1; }), stride);
    }
    const auto band = path_band(record, part, stride, threads);
    const auto read = [band](std::size_t field, std::size_t first_row, std::span<Real> rows) {
        band->read(field, field + 1, first_row, rows);
    };
    const auto [frames, height, width] = band->displacement.shape;
    return {{frames - 1, height, width}, read, rows_in_band(frames, width)};
}

}  // namespace flowsplit
