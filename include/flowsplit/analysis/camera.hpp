#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "flowsplit/analysis/detail/tracking.hpp"
#include "flowsplit/analysis/detail/transform_fit.hpp"
#include "flowsplit/analysis/flow_source.hpp"
#include "flowsplit/analysis/stabilize_options.hpp"
#include "flowsplit/track/split.hpp"

namespace flowsplit {

/// Learns from a clip's flow, field by field, how the camera moved and whether it is the camera that shakes.
class CameraSurvey {
public:
    /// Takes the flow from one frame to the next, and the first of the two, as grey values (y, x) of any
    /// range, where NaN is ignored. Throws InvalidInput if the sizes differ or a vector is unknown.
    template <Scalar Real>
    void add(const xt::xtensor<Real, 2>& frame, const FlowField<Real>& steady,
             const FlowField<Real>& oscillating) {
        const std::array<std::size_t, 3> shape{frame.shape(0), frame.shape(1), 2};
        if (steady.shape() != shape || oscillating.shape() != shape || frame.size() == 0) {
            throw InvalidInput("a frame of " + detail::shape_text(frame.shape()) + " does not fit flows of " +
                               detail::shape_text(steady.shape()) + " and " +
                               detail::shape_text(oscillating.shape()));
        }
        centre_ = {static_cast<double>(shape[1] - 1) / 2, static_cast<double>(shape[0] - 1) / 2};
        std::vector<detail::Match> whole, swing;
        const std::size_t side = detail::match_side(shape[0], shape[1]);
        for (std::size_t y = (shape[0] - 1) % side / 2; y < shape[0]; y += side) {
            for (std::size_t x = (shape[1] - 1) % side / 2; x < shape[1]; x += side) {
                const std::complex<double> place(static_cast<double>(x), static_cast<double>(y));
                const std::complex<double> u2 = detail::vector_at(oscillating, y, x);
                whole.push_back({place, u2 + std::complex<double>(detail::vector_at(steady, y, x)),
                                 texture(frame, y, x, side / 2 + 1)});
                swing.push_back({place, u2});
                if (!detail::is_known(whole.back().motion)) {
                    throw InvalidInput("field " + std::to_string(steps_.size()) +
                                       " of the flow holds unknown vectors");
                }
            }
        }
        level_weights(whole);
        add_matches(std::move(whole), std::move(swing));
    }

    /// Stands for a field across which nothing can be followed, such as a cut.
    void add_break() { steps_.emplace_back(); }

    /// `camera` if one transform explains the oscillation and no solid part of the picture is spared by it,
    /// and else `all`. For a clip that is to be held `still`, it is also `camera` if things in the picture
    /// travel more than they oscillate, since `all` would stop them.
    [[nodiscard]] Motion motion(bool still = false) const {
        constexpr double most_unexplained = 0.05, most_spared = 0.025;
        const bool shakes = unexplained_ < most_unexplained * shake_ && spared_ < most_spared * shake_;
        return shakes || (still && own_travel_ > own_swing_) ? Motion::camera : Motion::all;
    }

    /// For each frame, the map from a pixel of the steadied frame to the point that it shows. Camera motion
    /// with a period of `cutoff` frames is halved. Each run of frames between breaks is a clip of its own.
    [[nodiscard]] std::vector<Transform> views(double cutoff) const {
        detail::require_cutoff(cutoff);
        return views_without(&Step::whole, [cutoff](const auto& steps) { return swing_of(steps, cutoff); });
    }

    /// The same, but it keeps the flow's own steady part, which was split off at this `cutoff`.
    [[nodiscard]] std::vector<Transform> views_as_split(double cutoff) const {
        detail::require_cutoff(cutoff);
        return views_without(&Step::shake, [cutoff](const auto& steps) { return about_rest(steps, cutoff); });
    }

private:
    using Point = std::complex<double>;

    /// Turns steps into how far each frame is from its steady place.
    using PathFilter = std::function<std::vector<Point>(const std::vector<Point>&)>;

    /// The camera's motion from one frame to the next, and its oscillating part.
    struct Step {
        Transform whole, shake;
    };

    [[nodiscard]] std::vector<Transform> views_without(Transform Step::* part,
                                                       const PathFilter& filter) const {
        std::vector<Transform> all, shot;
        for (std::size_t t = 0; t <= steps_.size(); ++t) {
            if (const auto step = t < steps_.size() ? steps_[t] : std::nullopt) {
                shot.push_back((*step).*part);
                continue;
            }
            std::ranges::copy(shot_views(std::exchange(shot, {}), filter), std::back_inserter(all));
        }
        return all;
    }

    /// How well the picture round a pixel fixes both components of a motion: the lesser eigenvalue of its
    /// structure tensor. Edges count for little, so that black bars at the sides do not pass for a scene.
    template <Scalar Real>
    static double texture(const xt::xtensor<Real, 2>& frame, std::size_t y, std::size_t x,
                          std::size_t reach) {
        const std::size_t height = frame.shape(0), width = frame.shape(1);
        double xx = 0, xy = 0, yy = 0;
        for (std::size_t j = y - std::min(y, reach); j < std::min(y + reach, height - 1); ++j) {
            const Real *upper = frame.data() + j * width, *lower = upper + width;
            for (std::size_t i = x - std::min(x, reach); i < std::min(x + reach, width - 1); ++i) {
                const double falling = lower[i + 1] - upper[i], rising = upper[i + 1] - lower[i];
                xx += falling * falling, xy += falling * rising, yy += rising * rising;
            }
        }
        const double lesser = 0.501 * (xx + yy) - std::hypot((xx - yy) / 2, xy);
        return std::isfinite(lesser) ? lesser : 0;
    }

    /// All that is well textured counts alike, so that a small thing of high contrast cannot outvote the
    /// rest.
    static void level_weights(std::vector<detail::Match>& matches) {
        double mean_root = 0;
        for (const detail::Match& match : matches)
            mean_root += std::sqrt(match.weight) / static_cast<double>(matches.size());
        for (detail::Match& match : matches)
            match.weight = match.weight > 0 ? match.weight / (match.weight + mean_root * mean_root / 4) : 0;
    }

    void add_matches(std::vector<detail::Match> whole, std::vector<detail::Match> swing) {
        std::vector<detail::Match> fitted = whole;
        const Transform step = detail::robust_transform(fitted, detail::Skew::free);

        // With the same weights the fit is linear, so this is the oscillating part of that step.
        for (std::size_t i = 0; i < swing.size(); ++i) swing[i].weight = fitted[i].weight;
        const Transform shake = detail::least_squares_transform(swing, detail::Skew::free);
        // No camera halves the picture from one frame to the next.
        const auto least_scale = [](const Transform& map) {
            return std::abs(map.factor) - std::abs(map.skew);
        };
        if (std::min(least_scale(step), least_scale(shake)) < 0.5) return add_break();
        steps_.emplace_back(Step{step, shake});

        double total = 1e-30, energy = 0, spared = 0;
        for (std::size_t i = 0; i < swing.size(); ++i) {
            const double weight = swing[i].weight = whole[i].weight;
            const Point place = swing[i].place, shaken = shake(place) - place;
            const Point own_swing = swing[i].motion - shaken;
            total += weight;
            energy += weight * detail::squared_length(shaken);
            if (detail::squared_length(swing[i].motion) < detail::squared_length(shaken) / 16)
                spared += weight * detail::squared_length(shaken);
            own_swing_ += weight * detail::squared_length(own_swing);
            own_travel_ += weight * detail::squared_length(place + whole[i].motion - step(place) - own_swing);
        }
        shake_ += energy / total;
        spared_ += spared / total;
        unexplained_ += detail::weighted_median(
            swing, [&](const detail::Match& match) { return match.squared_miss(shake); });
    }

    /// The oscillating part of the path that these steps add up to.
    static std::vector<Point> swing_of(const std::vector<Point>& steps, double cutoff) {
        std::vector<Point> path{0};
        for (const Point step : steps) path.push_back(path.back() + step);
        std::vector<Point> steady = path;
        detail::PathSplitter(path.size(), cutoff).make_steady(steady);
        for (std::size_t t = 0; t < path.size(); ++t) path[t] -= steady[t];
        return path;
    }

    /// That path about its local mean, as `track_displacement` takes the path of a point.
    static std::vector<Point> about_rest(const std::vector<Point>& steps, double cutoff) {
        if (steps.empty()) return {0};
        const Flow<double> none({steps.size(), 1, 1, 2}, 0.0);
        Flow<double> flow = none;
        for (std::size_t t = 0; t < steps.size(); ++t)
            flow(t, 0, 0, 0) = steps[t].real(), flow(t, 0, 0, 1) = steps[t].imag();
        std::vector<Point> path;
        detail::Tracker<double>(detail::reader_of(none), detail::reader_of(flow), steps.size() + 1, cutoff, 1)
            .run({}, [&](std::size_t, const FlowField<double>& d) {
                path.push_back(detail::vector_at(d, 0, 0));
            });
        return path;
    }

    /// Turns, scales and small skews commute, and are steadied first. The shifts of the centre are then
    /// steadied as they appear in those frames. No product of all the steps is formed, which a long walk
    /// would overflow.
    [[nodiscard]] std::vector<Transform> shot_views(const std::vector<Transform>& steps,
                                                    const PathFilter& filter) const {
        std::vector<Point> turns, skews, shifts;
        for (const Transform& step : steps)
            turns.push_back(std::log(step.factor)), skews.push_back(step.skew / step.factor);
        turns = filter(turns), skews = filter(skews);
        std::vector<Transform> views(turns.size());
        for (std::size_t t = 0; t < views.size(); ++t)
            views[t] = Transform{std::exp(turns[t])} * Transform{.skew = skews[t]};
        for (std::size_t t = 0; t < steps.size(); ++t)
            shifts.push_back(views[t + 1].inverse()(steps[t](centre_) - centre_));
        shifts = filter(shifts);
        for (std::size_t t = 0; t < views.size(); ++t)
            views[t] = Transform{1, centre_} * views[t] * Transform{1, shifts[t] - centre_};
        return views;
    }

    std::vector<std::optional<Step>> steps_;
    Point centre_;

    // Sums over the fields, of squared speeds.
    double shake_ = 0;        ///< The mean of the camera's oscillation.
    double spared_ = 0;       ///< Its share on points that hardly oscillate.
    double unexplained_ = 0;  ///< The median of the points' oscillation besides the camera's.
    double own_swing_ = 0;    ///< The sum of that.
    double own_travel_ = 0;   ///< The same for the steady part.
};

/// The map from the reference frame to another that most points of one frame's `displacement` follow, given
/// the paths' `visible_uncertainty`. It has no skew, so that a specimen keeps its strain. Nothing if no point
/// is known.
template <Scalar Real>
[[nodiscard]] std::optional<Transform> camera_view(const FlowField<Real>& displacement,
                                                   const xt::xtensor<Real, 2>& uncertainty) {
    const auto [height, width] = uncertainty.shape();
    if (displacement.shape() != std::array<std::size_t, 3>{height, width, 2}) {
        throw InvalidInput("the displacements are " + detail::shape_text(displacement.shape()) +
                           ", but their uncertainty is " + detail::shape_text(uncertainty.shape()));
    }
    constexpr double good_enough = 0.05;  // In pixels. More precise points do not count for more.
    std::vector<detail::Match> matches;
    const std::size_t side = detail::match_side(height, width);
    for (std::size_t y = side / 2; y < height + side / 2; y += side) {
        for (std::size_t x = side / 2; x < width + side / 2; x += side) {
            const std::size_t j = std::min(y, height - 1), i = std::min(x, width - 1);
            const std::complex<double> motion = detail::vector_at(displacement, j, i);
            const double error = std::max<double>(uncertainty(j, i), good_enough);
            if (detail::is_known(motion) && std::isfinite(error))
                matches.push_back(
                    {{static_cast<double>(i), static_cast<double>(j)}, motion, 1 / (error * error)});
        }
    }
    return matches.empty() ? std::nullopt
                           : std::optional(detail::robust_transform(matches, detail::Skew::none));
}

}  // namespace flowsplit
