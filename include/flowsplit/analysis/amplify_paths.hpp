#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <optional>
#include <string>
#include <vector>

#include "flowsplit/analysis/amplify.hpp"
#include "flowsplit/analysis/detail/band_pass.hpp"
#include "flowsplit/analysis/detail/path_faults.hpp"
#include "flowsplit/analysis/flow_in_frames.hpp"
#include "flowsplit/analysis/mode.hpp"

namespace flowsplit {
namespace detail {

/// Turns whole paths into the motion that is to be amplified.
class MotionPicker {
public:
    using Point = std::complex<double>;

    MotionPicker(std::size_t frames, const Amplify& options)
        : splitter_(frames, cutoff_for(options)), has_shape_(options.shape.size() > 0) {
        if (!options.band) return;
        const auto [low, high] = *options.band;
        band_.emplace(frames, low, high);
        // Twice the share of white errors that it lets through, as a tracker's errors are not white.
        error_share_ = std::clamp(4 * (high - low + 1 / static_cast<double>(frames)), 0.1, 1.0);
    }

    void operator()(std::vector<Point>& path, double uncertainty) {
        steady_ = path;
        splitter_.make_steady(steady_);
        for (std::size_t t = 0; t < path.size(); ++t)
            path[t] = is_known(path[t]) ? path[t] - steady_[t] : 0.0;
        // A shape is fitted to all its points together, so none of them needs to stand out by itself.
        const double variance =
            has_shape_ && std::isfinite(uncertainty) ? 0 : error_share_ * uncertainty * uncertainty;
        if (band_ && trust(path, variance) > 0) (*band_)(path);
        const double share = trust(path, variance);
        for (Point& place : path) place *= share;
    }

private:
    /// Under a band the split only takes off the travel, and leaves 99.6% of the band's slowest wave.
    static double cutoff_for(const Amplify& options) {
        return options.band ? 4 / std::max(options.band->low, 4e-6) : options.cutoff.value_or(default_cutoff);
    }

    /// 0 for an RMS up to the uncertainty, and 1 from twice that.
    static double trust(const std::vector<Point>& path, double variance) {
        double energy = 0;
        for (const Point place : path) energy += squared_length(place) / static_cast<double>(path.size());
        if (!(energy > variance)) return 0;
        const double above = energy < 4 * variance ? std::sqrt(energy / variance) - 1 : 1;
        return above * above * (3 - 2 * above);
    }

    PathSplitter splitter_;
    std::optional<BandPass> band_;
    bool has_shape_;
    double error_share_ = 1;  ///< Of the variance, in the band.
    std::vector<Point> steady_;
};

/// The Re(q · shape) that is nearest to one frame's motion, at the points that have any.
template <Scalar Real>
FlowField<Real> in_shape(FlowField<Real> motion, const xt::xtensor<std::complex<float>, 3>& shape) {
    if (shape.shape() != motion.shape()) {
        throw InvalidOption("shape", "is " + shape_text(shape.shape()) + ", but the paths are " +
                                         shape_text(motion.shape()) + " (height x width x 2)");
    }
    const auto shape_at = [&](std::size_t i) {
        const bool moves = motion.data()[i - i % 2] != 0 || motion.data()[i - i % 2 + 1] != 0;
        return moves && is_known(shape.data()[i]) ? std::complex<double>(shape.data()[i]) : 0.0;
    };
    // The normal equations are A conj(q) + B q = 2 C.
    double a = 0;
    std::complex<double> b, c;
    for (std::size_t i = 0; i < motion.size(); ++i) {
        const std::complex<double> s = shape_at(i);
        a += squared_length(s), b += s * s, c += s * static_cast<double>(motion.data()[i]);
    }
    a *= 1 + 1e-4;  // A standing wave leaves q's phase open.
    const std::complex<double> q =
        a > 0 ? 2.0 * (a * std::conj(c) - std::conj(b) * c) / (a * a - squared_length(b)) : 0.0;
    FlowField<Real> fitted = motion;
    for (std::size_t i = 0; i < motion.size(); ++i)
        fitted.data()[i] = static_cast<Real>((q * shape_at(i)).real());
    return fitted;
}

}  // namespace detail

/// The part of each path that `amplify` multiplies, in the layout of `displacement`: its oscillating part, or
/// its motion in the `band`. It is 0 for a point where the RMS of that is not above the `uncertainty`, which
/// is the paths' `visible_uncertainty` or a band's share of it, and whole from twice that. Any part of the
/// picture may be given.
template <Scalar Real>
[[nodiscard]] Flow<Real> motion_to_amplify(const Flow<Real>& displacement,
                                           const xt::xtensor<Real, 2>& uncertainty, const Amplify& options) {
    options.validate();
    detail::require_flow_shape(displacement);
    if (displacement.shape(1) != uncertainty.shape(0) || displacement.shape(2) != uncertainty.shape(1)) {
        throw InvalidInput("the displacements are " + detail::shape_text(displacement.shape()) +
                           ", but their uncertainty is " + detail::shape_text(uncertainty.shape()));
    }
    constexpr std::size_t task_size = 256;
    const std::size_t frames = displacement.shape(0), points = uncertainty.size();
    auto motion = Flow<Real>::from_shape(displacement.shape());
    const auto tasks = static_cast<detail::Index>((points - 1) / task_size + 1);
    parallel_for(options.threads, tasks, [&](detail::Index task, int) {
        detail::MotionPicker pick(frames, options);
        std::vector<std::complex<double>> path(frames);
        const std::size_t first = static_cast<std::size_t>(task) * task_size;
        for (std::size_t i = first; i < std::min(first + task_size, points); ++i) {
            const Real* const in = displacement.data() + 2 * i;
            Real* const out = motion.data() + 2 * i;
            for (std::size_t t = 0; t < frames; ++t) path[t] = {in[2 * t * points], in[2 * t * points + 1]};
            pick(path, uncertainty.data()[i]);
            for (std::size_t t = 0; t < frames; ++t) {
                out[2 * t * points] = static_cast<Real>(path[t].real());
                out[2 * t * points + 1] = static_cast<Real>(path[t].imag());
            }
        }
    });
    return motion;
}

/// The warp of one frame, from that frame's `displacement` and its part of `motion_to_amplify`. What the
/// reference frame does not show stays as it is. Where things come to overlap, the one that moves more is in
/// front.
template <Scalar Real>
[[nodiscard]] Warp amplifying_warp(const FlowField<Real>& displacement, FlowField<Real> motion,
                                   const Amplify& options) {
    options.validate();
    detail::require_field(displacement);
    if (motion.shape() != displacement.shape()) {
        throw InvalidInput("the displacements are " + detail::shape_text(displacement.shape()) +
                           ", but the motion is " + detail::shape_text(motion.shape()));
    }
    if (options.shape.size() > 0) motion = detail::in_shape(std::move(motion), options.shape);
    FlowField<float> offsets = detail::offsets_to_move(displacement, motion, options.gain - 1);
    detail::confine(offsets, options.region);
    return Warp(std::move(offsets));
}

/// The band for `Amplify::band` that goes with the shape of one of some modes. It is wide enough for a mode
/// that dies away, but reaches only halfway to its neighbours.
template <Scalar Real>
[[nodiscard]] Band band_of_mode(const std::vector<Mode<Real>>& modes, std::size_t number) {
    constexpr double widest = 1.0 / 3, narrowest = 1.0 / 20;
    if (number >= modes.size()) throw InvalidOption("mode", "must be under " + std::to_string(modes.size()));
    const auto frequency = [&](std::size_t k) { return std::min(1 / modes[k].period, 0.5); };
    const double own = frequency(number);
    double reach = widest * own;
    for (std::size_t other = 0; other < modes.size(); ++other) {
        if (other != number) reach = std::min(reach, std::abs(frequency(other) - own) / 2);
    }
    reach = std::max(reach, narrowest * own);
    return {own - reach, own + reach};
}

/// Whether paths know enough of every frame to amplify it. If they do not, a flow serves better.
template <Scalar Real>
[[nodiscard]] bool covers_every_frame(const MotionRecord<Real>& paths) {
    constexpr double least_known = 0.8;
    return paths.is_tracked() && std::ranges::min(detail::known_shares(paths)) >= least_known;
}

/// How the frames of a clip are warped to change its oscillation.
struct Amplifying {
    Warps warps{};
    std::vector<std::string> warnings{};
    std::vector<std::string> advice{};  ///< On options that may serve better.
};

namespace detail {

/// Says so if the cutoff leaves out most of the swing, by a sample of the rows.
template <Scalar Real>
std::optional<std::string> slower_swing(const MotionRecord<Real>& paths, double cutoff, int threads) {
    const auto energy = [&, height = paths.shape()[1]](double period) {
        double sum = 0;
        for (std::size_t y = height / 32; y < height; y += height / 16 + 1) {
            const Flow<Real> motion = motion_to_amplify(read_band(paths.displacement, y, 1),
                                                        band_of(paths.visible_uncertainty, y, 1),
                                                        {.cutoff = period, .threads = threads});
            for (const Real shift : motion.storage()) sum += shift * shift;
        }
        return sum;
    };
    const double longest = std::min(static_cast<double>(paths.displacement.shape[0]), 1e6);
    if (longest <= 2 * cutoff || energy(longest) <= 2 * energy(cutoff)) return std::nullopt;
    return "most of the swing is slower than the cutoff of " + number_text(cutoff) +
           " frames; to amplify that too, give --cutoff " + number_text(longest) + " or a --band";
}

template <Scalar Real>
Amplifying amplifying_paths(const MotionRecord<Real>& paths, const Amplify& options,
                            const StoreMaker<Real>& store, const StageObserver& observer) {
    const double cutoff = options.cutoff.value_or(default_cutoff);
    Amplifying plan{.warnings =
                        visible_faults(paths, std::abs(options.gain), "where they are not amplified")};
    if (options.band && !paths.timing.times.empty()) {
        plan.warnings.emplace_back(
            "the frames are unevenly spaced, so the band is right only where they come at their mean rate");
    }
    if (auto advice = options.band ? std::nullopt : slower_swing(paths, cutoff, options.threads))
        plan.advice.push_back(std::move(*advice));

    const FieldStore<Real> picked = make_store<Real>(store, paths.displacement.shape);
    bool moves = false;
    const auto pick = [&](const Flow<Real>& band, std::size_t top) {
        Flow<Real> motion =
            motion_to_amplify(band, band_of(paths.visible_uncertainty, top, band.shape(1)), options);
        moves = moves || std::ranges::any_of(motion.storage(), [](Real shift) { return shift != 0; });
        return motion;
    };
    transform_bands(paths.displacement, pick, picked.write, observing(observer, "Filtering"));
    if (!moves) {
        plan.warnings.push_back(
            "nothing is amplified, as no motion " +
            (options.band ? "in the band" : "with a period under " + number_text(cutoff) + " frames") +
            " is above its uncertainty; try another --band");
    }
    plan.warps = [places = paths.displacement, motion = picked.reader, options](const WarpTaker& take) {
        for (std::size_t t = 0; t < places.shape[0]; ++t)
            take(t, amplifying_warp(field_of(places, t), field_of(motion, t), options));
    };
    return plan;
}

}  // namespace detail

/// The warps that give a clip of so many frames `gain` times the oscillation of its record. They refer to
/// what the record does. Paths know their own errors, so unlike a flow they keep noise from being amplified.
/// A gain of at most 1 amplifies no noise, and moves every point.
template <Scalar Real>
[[nodiscard]] Amplifying amplifying(const MotionRecord<Real>& record, std::size_t frames, Amplify options,
                                    const StoreMaker<Real>& store = {}, const StageObserver& observer = {}) {
    record.validate();
    if (!options.cutoff && record.cutoff) options.cutoff = std::clamp(*record.cutoff, 2.0, 1e6);
    options.validate();
    if (!record.is_tracked()) {
        if (options.quality.empty()) options.quality = record.quality;
        return {[steady = record.steady, oscillating = record.oscillating, frames,
                 options](const WarpTaker& take) {
            track_displacement(
                steady, oscillating, frames, options,
                [&](std::size_t t, const FlowField<Real>& d) { take(t, amplifying_warp(d, options)); });
        }};
    }
    detail::require_paths_for(record.displacement.shape[0], frames);
    if (options.band || options.shape.size() > 0 || std::abs(options.gain) > 1)
        return detail::amplifying_paths(record, options, store, observer);
    MotionRecord<Real> paths = record;
    paths.cutoff = options.cutoff;
    return {
        [flow = FlowInFrames<Real>(paths, 1, options.threads, store, observer), frames,
         options](const WarpTaker& take) {
            for (std::size_t t = 0; t < frames; ++t) take(t, amplifying_warp(flow.swing(t), options));
        },
        detail::visible_faults(record, std::abs(options.gain - 1), "where they go with their neighbours")};
}

/// The clip, (t, y, x) or (t, y, x, channel), with `gain` times the oscillation of the paths that `track`
/// found in it.
template <class Frames, Scalar Real>
    requires Warpable<Frames> || Clip<Frames>
[[nodiscard]] auto amplify(const Frames& frames, const Paths<Real>& paths, const Amplify& options) {
    const auto& clip = detail::as_tensor(frames);
    const Shape shape = detail::frame_shape_of_paths(clip, paths.displacement);
    return detail::warped_clip(clip, shape, options.threads,
                               amplifying(record_of(paths), clip.shape()[0], options).warps);
}

}  // namespace flowsplit
