#pragma once

#include <algorithm>

#include "flowsplit/track/detail/completion.hpp"
#include "flowsplit/track/detail/jump.hpp"
#include "flowsplit/track/detail/redrawing.hpp"
#include "flowsplit/track/detail/trial.hpp"

namespace flowsplit::detail::paths {

/// A frame at each power of two, finest first.
template <class Real>
List<Plane<Real>> octaves(const Picture<Real>& picture) {
    List<Plane<Real>> levels;
    Plane<Real> smooth(picture.spline.size());
    filter<BestTarget>(picture.spline, gaussian(0.95), levels.emplace_back(picture.spline.size()));
    levels.back().extend(Plane<Real>::margin);
    for (Size size = smooth.size();
         std::min(size.width, size.height) >= 20 && std::max(size.width, size.height) >= 48;) {
        size = {(size.width + 1) / 2, (size.height + 1) / 2};
        filter<BestTarget>(levels.back(), gaussian(1.2), smooth);
        const Plane<Real>& half = levels.emplace_back(size);
        for_each_cell(size, [&](Index x, Index y) {
            const Real value = smooth.row(2 * y)[2 * x];
            half.row(y)[x] = std::isnan(value) ? 0 : value;
        });
        half.extend(Plane<Real>::margin);
    }
    return levels;
}

/// Finds rough paths, frame after frame, by matching patches of the reference frame on every octave.
///
/// Each patch is always compared with the reference frame, so it cannot drift, is not carried off by what
/// covers it, and is found again afterwards. What a patch cannot see, it takes from the octave above.
template <class Real>
class Follower {
public:
    Follower(const Picture<Real>& reference, int threads)
        : threads_(threads),
          reference_(octaves(reference)),
          grain_(static_cast<Real>(reference.grain) * Patch<Real>::area / 2) {
        for (const Plane<Real>& image : reference_) {
            Level& level = levels_.emplace_back();
            level.points = Raster<Point>(nodes_of(image.size()));
            level.field = level.change = Raster<Vec2<Real>>(level.points.extent);
            level.patches = Raster<Patch<Real>>(level.points.extent);
            parallel_for(threads, level.points.extent.height, [&](Index y, int) {
                for (Index x = 0; x < level.points.extent.width; ++x)
                    level.patches(x, y) = Patch<Real>(image, x * spacing, y * spacing);
            });
            for (const Patch<Real>& patch : level.patches) {
                if (std::isfinite(patch.energy()))
                    level.energy += patch.energy() / static_cast<Real>(level.patches.count());
            }
        }
    }

    /// Goes on to the next frame. Sets each node's displacement, and its inverse covariance in pixels⁻².
    /// Returns false, and stays where it was, if the frame shows something else or is drowned in noise.
    bool advance(const List<Plane<Real>>& frame, double grain, Vec2<Real>* shifts, Sym2<Real>* weights) {
        const List<State> before = states();
        descend(frame, before);
        if (is_doubtful() && !is_refocused(grain) && !follow_jump(frame, before) && is_lost()) {
            restore(before);
            return false;
        }
        if (std::ssize(first_costs_) < calibrating_frames) first_costs_.push_back(levels_[0].cost);
        for (Index k = 0; k < levels_.count(); ++k) follow_strain(levels_[k], reference_[k]);
        ++steps_;
        report(levels_[0], shifts, weights);
        return true;
    }

    /// The variance of the difference between a pixel of the last frame and its match.
    [[nodiscard]] Real noise() const { return Real(unsmoothed_noise) * levels_[0].noise / Patch<Real>::area; }

    /// The share of the finest patches whose texture stands well above the noise.
    [[nodiscard]] double textured_share() const {
        return static_cast<double>(count_clear(levels_[0])) / static_cast<double>(levels_[0].patches.count());
    }

private:
    static constexpr Real independent_samples = 4;  // in a patch, for a residual that is partly misfit

    static constexpr Index enough_patches = 500;  // for a median, and to be worth sharing among threads
    static constexpr Real least_noise = faintest * Patch<Real>::area;

    using Point = Lead<Real>;

    struct State {
        Raster<Point> points;
        Raster<Vec2<Real>> field;   ///< The matches, completed.
        Raster<Vec2<Real>> change;  ///< Of that, since the last frame.
        Vec2<Real> drift{};         ///< The commonest velocity.
        Real noise = 0;             ///< The cost of a true match.
        Real cost = 0;              ///< That of the better matches in the last frame.
        bool plain = false;
    };

    struct Level : State {
        Raster<Patch<Real>> patches;
        Real energy = 0;  ///< The mean of the patches'.
    };

    [[nodiscard]] List<State> states() const {
        return list_of(levels_.count(), [&](Index k) { return State(levels_[k]); });
    }

    void restore(const List<State>& states) {
        for (Index k = 0; k < levels_.count(); ++k) static_cast<State&>(levels_[k]) = states[k];
    }

    /// Starts again from a jump of the whole picture, and keeps the outcome if that is a good match.
    bool follow_jump(const List<Plane<Real>>& frame, List<State> start) {
        const Index octave = std::min<Index>(1, levels_.count() - 1);
        const Vec2<Real> last = commonest(start[octave], levels_[octave]);
        const Vec2<Real> jump = whole_jump(reference_[octave], frame[octave], last, jump_search) - last;
        if (squared(jump) < square(least_jump)) return false;
        const List<State> first_try = states();
        for (Index k = 0; k < levels_.count(); ++k) {
            const Vec2<Real> own = std::ldexp(Real(1), static_cast<int>(octave - k)) * jump;
            for (Point& point : start[k].points) point.match.shift += own, point.velocity = {};
            for (Vec2<Real>& shift : start[k].field) shift += own;
            start[k].drift = {};
        }
        restore(start);
        descend(frame, start);
        if (!is_doubtful()) return true;
        restore(first_try);
        return false;
    }

    void descend(const List<Plane<Real>>& frame, const List<State>& before) {
        for (Index k = levels_.count() - 1; k >= 0; --k) {
            Level& level = levels_[k];
            // The first match only measures the noise.
            if (level.noise == 0) match(k, frame[k], before[k].points, false), level.noise = noise_of(level);
            // Among many patches of noise alone, some pass for faint texture, but none for a clear one.
            level.plain = count_clear(level) <= level.patches.count() / patches_per_chance;
            match(k, frame[k], before[k].points, true);
            const Vec2<Real> common = commonest(level, level);
            const Raster<Point> first = level.points;
            consult_neighbours(level, frame[k], before[k].points, common, nullptr);
            consult_neighbours(level, frame[k], before[k].points, common, &first);
            settle_claims(level.points, common, level.noise);
            level.cost = noise_of(level);
            level.noise = std::min(Real(noise_growth) * level.noise, level.cost);
            measure_drift(level, before[k].points);
            if (k > 0) summarise(level);
        }
    }

    static Index count_clear(const Level& level) {
        return std::ranges::count_if(level.patches, [&](const Patch<Real>& patch) {
            return patch.texture(Real(clear_texture) * level.noise).strong > 0;
        });
    }

    static bool is_poor(const Level& level) {
        return level.cost > Real(poor_match) * level.energy + Real(clear_energy) * least_noise;
    }

    [[nodiscard]] bool is_doubtful() const {
        return is_poor(levels_[0]) &&
               levels_[0].cost >= Real(jump_cost) * std::max(quantile(first_costs_, 0.5), grain_);
    }

    /// A change of focus spoils only the finest matches, and by more than the frame's `grain` could.
    [[nodiscard]] bool is_refocused(double grain) const {
        return !is_poor(levels_[std::min<Index>(2, levels_.count() - 1)]) &&
               levels_[0].cost > grain * Patch<Real>::area;
    }

    /// The first frames tell how good a match can be. Until then, a poor one may be due to coarse noise,
    /// which would leave some octave clear.
    [[nodiscard]] bool is_lost() const {
        return (std::ssize(first_costs_) >= calibrating_frames / 2 &&
                quantile(first_costs_, 0.5) > least_noise) ||
               std::ranges::all_of(levels_, is_poor);
    }

    static void measure_drift(Level& level, const Raster<Point>& before) {
        std::vector<Real> across, down;
        for (Index i = 0; i < level.points.count(); i += 1 + 2 * (level.points.count() / enough_patches)) {
            const Point& point = level.points[i];
            if (point.found && before[i].found)
                across.push_back(point.velocity.x), down.push_back(point.velocity.y);
        }
        level.drift = {quantile(std::move(across), 0.5), quantile(std::move(down), 0.5)};
    }

    static Real noise_of(const Level& level) {
        std::vector<Real> costs;
        for (Index i = 0; i < level.points.count();
             i += 1 + 2 * (level.points.count() / (2 * enough_patches))) {
            if (level.points[i].match.cost < Real(1e30)) costs.push_back(level.points[i].match.cost);
        }
        return std::max(Real(typical_cost) * quantile(std::move(costs), better_share), least_noise);
    }

    static void report(const Level& level, Vec2<Real>* shifts, Sym2<Real>* weights) {
        for_each_cell(level.points.extent, [&](Index x, Index y) {
            const Match<Real>& found = level.points(x, y).match;
            *shifts++ = found.shift;
            Sym2<Real>& out = *weights++ = {};
            if (level.plain || !believed(level, x, y)) return;
            const Axes<Real> texture = level.patches(x, y).texture(level.noise);
            const Real per_sample = std::max(found.cost, level.noise) / independent_samples;
            const auto weight = [&](Real seen) {
                return seen / (per_sample + seen * square(Real(finest_match)));
            };
            out = texture.with(weight(texture.strong), weight(texture.weak));
        });
    }

    static void summarise(Level& level) {
        Raster<Sym2<Real>> weights(level.points.extent);
        std::swap(level.field, level.change);
        report(level, level.field.data(), weights.data());
        // With nothing to go by, everything stays where it was.
        const bool blind = std::ranges::all_of(weights, [](const Sym2<Real>& w) { return trace(w) == 0; });
        level.field = blind ? level.change : completed(level.field.data(), weights);
        for (Index i = 0; i < weights.count(); ++i) level.change[i] = level.field[i] - level.change[i];
    }

    /// A match that no neighbour shares is chance.
    static bool believed(const Level& level, Index x, Index y) {
        const Point& own = level.points(x, y);
        if (!own.found) return false;
        const Strain<Real>& strain = level.patches(x, y).strain();
        const Real alike =
            Real(agreeing_shift) + Real{2 * spacing * spacing} * (squared(strain.x) + squared(strain.y));
        int agreeing = 0;
        level.points.around(x, y, 1, [&](Index i, Index j) {
            const Point& other = level.points(i, j);
            agreeing += other.found && squared(other.match.shift - own.match.shift) < alike;
        });
        return agreeing > fewest_agreeing;
    }

    template <class Kernel>
    void each_point(const Level& level, const Kernel& kernel) const {
        const Size size = level.points.extent;
        parallel_for(threads_for(level), size.height, [&](Index y, int) {
            BestTarget::run<Real>([&]<class P>() FLOWSPLIT_INLINE {
                for (Index x = 0; x < size.width; ++x) kernel.template operator()<P>(x, y);
            });
        });
    }

    void match(Index k, const Plane<Real>& image, const Raster<Point>& before, bool thorough) {
        Level& level = levels_[k];
        const Level* const above = k + 1 < levels_.count() ? &levels_[k + 1] : nullptr;
        each_point(level, [&]<class P>(Index x, Index y) FLOWSPLIT_INLINE {
            const Point& last = before(x, y);
            const Vec2<Real> was = last.match.shift;
            const auto from_above = [&](const Raster<Vec2<Real>>& field) FLOWSPLIT_INLINE {
                return field.nearest(x / 2, y / 2) + field.nearest((x + 1) / 2, (y + 1) / 2);
            };
            const Vec2<Real> given = above ? from_above(above->field) : Vec2<Real>{};
            const Vec2<Real> carried = above ? was + from_above(above->change) : was;
            Trial<P, Real> trial{level.patches(x, y), image, std::max(level.noise, least_noise), {}};
            if (level.plain) trial.texture.strong = trial.texture.weak = 0;
            // What has left the view goes on with the crowd, or it would be matched with what has come in.
            const Vec2<Real> onward = was + (last.found ? last.velocity : level.drift);
            if (!trial.patch.in_view(image.size(), onward)) {
                for (const Vec2<Real>& guess : {carried, given}) trial.offer(guess, given);
                const bool is_back = trial.best.cost < Real(found_noise) * trial.noise +
                                                           Real(good_match) * trial.patch.energy();
                level.points(x, y) =
                    is_back ? conclude(trial, last, carried) : Point{{onward}, level.drift, false};
                return;
            }
            const Vec2<Real> guesses[]{carried, was, was + last.velocity, given};
            for (const Vec2<Real>& guess : guesses) trial.offer(guess, given);
            // A wide search on the fine octaves is for small things that have just jumped.
            const bool coarse = k >= 2 || !above;
            const Index reach = coarse        ? coarse_search
                                : !last.found ? 0
                                : k == 1      ? half_size_search
                                              : full_size_search;
            if (thorough && reach > 0 && !trial.settled() && (coarse || !trial.found()) &&
                trial.texture.weak > 0)
                trial.offer(trial.patch.template search<P>(image, was, reach), given, Real(searched_margin));
            trial.prefer_near(was, given);
            level.points(x, y) = conclude(trial, last, carried);
        });
    }

    /// The median displacement of the best matches.
    static Vec2<Real> commonest(const State& state, const Level& level) {
        std::vector<Real> across, down;
        for (Index i = 0; i < level.points.count(); i += 1 + 2 * (level.points.count() / enough_patches)) {
            const Match<Real>& match = state.points[i].match;
            if (match.cost > Real(common_match) * level.patches[i].energy() ||
                level.patches[i].texture(state.noise).weak == 0)
                continue;
            across.push_back(match.shift.x), down.push_back(match.shift.y);
        }
        return {quantile(std::move(across), 0.5), quantile(std::move(down), 0.5)};
    }

    /// Offers each patch that matches poorly the shifts of those around. Those that were `offered` before are
    /// left out.
    void consult_neighbours(Level& level, const Plane<Real>& image, const Raster<Point>& before,
                            Vec2<Real> common, const Raster<Point>* offered) const {
        const Raster<Point> now = level.points;
        each_point(level, [&]<class P>(Index x, Index y) FLOWSPLIT_INLINE {
            const Point& own = now(x, y);
            if (own.match.cost <
                Real(good_noise) * level.noise + Real(good_match) * level.patches(x, y).energy())
                return;
            if (level.plain || !level.patches(x, y).in_view(image.size(), own.match.shift)) return;
            Trial<P, Real> trial{level.patches(x, y), image, level.noise, own.match};
            trial.tried[trial.count++] = own.match.shift;
            if (!offered) trial.offer(common, common);
            static constexpr Index steps[8][2]{{-1, 0}, {1, 0}, {0, -1}, {0, 1},
                                               {-3, 0}, {3, 0}, {0, -3}, {0, 3}};
            for (const auto& step : steps) {
                const Point& other = now.nearest(x + step[0], y + step[1]);
                const Point* const earlier = offered ? &offered->nearest(x + step[0], y + step[1]) : nullptr;
                if (earlier && earlier->found &&
                    squared(earlier->match.shift - other.match.shift) < Real(same_guess))
                    continue;
                if (other.found) trial.offer(other.match.shift, other.match.shift);
            }
            level.points(x, y) = conclude(trial, before(x, y), own.match.shift);
        });
    }

    /// A poor match is kept as a guess only if it is near where the patch was expected.
    template <class AnyTrial>
    FLOWSPLIT_INLINE static Point conclude(const AnyTrial& trial, const Point& last, Vec2<Real> expected) {
        Point point{trial.best, {}, trial.found()};
        if (!point.found && !(trial.best.cost < Real(useless_match) * trial.patch.energy()))
            point.match.shift = expected;
        point.velocity = point.match.shift - last.match.shift;
        return point;
    }

    /// Each frame sees to a third of the rows.
    void follow_strain(Level& level, const Plane<Real>& reference) const {
        parallel_for(threads_for(level), (level.points.extent.height + 2 - steps_ % 3) / 3,
                     [&](Index task, int) {
                         redraw_strained(level.patches, level.points, 3 * task + steps_ % 3, reference);
                     });
    }

    [[nodiscard]] int threads_for(const Level& level) const {
        return level.points.count() > enough_patches ? threads_ : 1;
    }

    int threads_;
    List<Plane<Real>> reference_;
    Real grain_;  // the most that white noise can cost a patch
    List<Level> levels_;
    std::vector<Real> first_costs_;
    Index steps_ = 0;
};

}  // namespace flowsplit::detail::paths
