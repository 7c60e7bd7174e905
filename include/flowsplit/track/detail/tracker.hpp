#pragma once

#include <algorithm>
#include <memory>
#include <optional>

#include "flowsplit/track/detail/block.hpp"
#include "flowsplit/track/detail/deforming/takeover.hpp"
#include "flowsplit/track/detail/doubt_log.hpp"
#include "flowsplit/track/detail/frame_source.hpp"
#include "flowsplit/track/detail/mean_picture.hpp"
#include "flowsplit/track/detail/plan.hpp"
#include "flowsplit/track/detail/rough.hpp"
#include "flowsplit/track/detail/uncertainty.hpp"
#include "flowsplit/track/detail/visibility.hpp"

namespace flowsplit::detail::paths {

/// Tracks a clip block by block: first the one with the reference frame, which makes the template, and then
/// outwards from it. Every block is compared with that one template, so nothing drifts.
template <class Real>
class ClipTracker {
public:
    ClipTracker(const ClipReader& clip, const PathWriter<Real>& write, const Tracking& options,
                const Observer& observer)
        : write_(write),
          observer_(observer),
          size_{static_cast<Index>(clip.shape[2]), static_cast<Index>(clip.shape[1])},
          plan_(static_cast<Index>(clip.shape[0]), size_, options, sizeof(Real)),
          schedule_(schedule_of(options.preset)),
          reference_(static_cast<Index>(options.reference)),
          source_(clip, options.mask, plan_.threads),
          uncertainty_(size_) {}

    PathSummary<Real> run() {
        summary_.quality.assign(static_cast<std::size_t>(plan_.frames), 0);
        const Index home = plan_.block_of(reference_);
        bool going = true;
        for (Index block = home; going && block < plan_.blocks; ++block) going = solve(block);
        for (Index block = home - 1; going && block >= 0; --block) going = solve(block);
        conclude(going);
        return std::move(summary_);
    }

private:
    /// Returns false if the observer cancels.
    bool solve(Index index) {
        lost_.clear();
        const Index first = plan_.start(index);
        const Index count = plan_.start(index + 1) - first;
        Block<Real> block{source_.read(first, first + count),
                          list_of(count, [&](Index t) { return first + t; })};
        if (!look_) choose_reference(block);
        stopwatch_.charge(Stage::reading);
        const double share = static_cast<double>(count) / static_cast<double>(plan_.frames);
        first_ = next_ = first, has_early_frontier_ = false;
        if (!follow(block, 0.3 * share)) return false;
        stopwatch_.charge(Stage::rough_paths);
        if (!look_ || !mean_) return false;
        Appearance<Real>& look = *look_;
        MeanPicture<Real>& mean = *mean_;
        const List<Index> times = block.times;
        if (times.empty()) {
            if (!seek_deformation(nullptr, times)) return false;
            skip_to(first + count);
            return takeover_->conclude(uncertainty_), tell(0.7 * share);
        }

        BlockSolver<Real> solver(std::move(block), remembered_, look, stopwatch_, plan_.threads);
        const double step_share = 0.7 * share / schedule_.fewest_steps;
        // The template keeps the reference frame's bands of light, whose slopes shorten every step.
        const int most_steps = look.flickers ? 2 * schedule_.most_steps - 2 : schedule_.most_steps;
        for (int step = 1; step < most_steps; ++step) {
            const bool settled = solver.improve(false);
            const bool split = solver.regroup(step <= schedule_.splitting);
            if (!tell(step < schedule_.fewest_steps ? step_share : 0)) return false;
            if (step + 1 >= schedule_.fewest_steps && settled && !split && !look.flickers) break;
        }
        solver.improve(true);
        if (!tell(step_share) || !seek_deformation(&solver, times)) return false;
        check(solver, look, times, deliver(solver, look, mean, times));
        remembered_.clear();
        for (Index k = 1; k < solver.scene().layers.count(); ++k)
            remembered_.push_back(solver.scene().layers[k].runs);
        skip_to(first + count);
        takeover_->conclude(uncertainty_);
        return true;
    }

    /// Hands the block to the solver for bodies that deform, with what is wrong with the paths so far.
    /// Returns false if the observer cancels.
    bool seek_deformation(BlockSolver<Real>* solver, const List<Index>& times) {
        const bool home = first_ <= reference_ && reference_ < first_ + lost_.count();
        deforming::Symptoms symptoms(size_, lost_.count() - (home ? 1 : 0));
        pictures_ = list_of(lost_.count(),
                            [&](Index t) -> const Picture<Real>* { return lost_[t] ? &*lost_[t] : nullptr; });
        if (solver && look_) {
            const auto place = [&](Index k) {
                return times[k] - first_ - (home && times[k] > reference_ ? 1 : 0);
            };
            parallel_for(plan_.threads, times.count(), [&, &look = *look_](Index k, int) {
                const Index t = times[k] - first_;
                if (lost_[t]) return;
                pictures_[t] = &solver->frames()[k];
                if (times[k] != reference_)
                    symptoms.examine(place(k), solver->scene(), k, solver->residuals()[k], look);
            });
            for (const Index k : {Index{0}, times.count() / 2, times.count() - 1}) {
                if (times[k] != reference_) symptoms.seek_opening(place(k), solver->scene(), k, *look_);
            }
        }
        bool going = true;
        takeover_->consider(
            pictures_, first_, symptoms, [&] { return going = going && tell(0); },
            [&] {
                if (solver) solver->make_room();
            });
        stopwatch_.charge(Stage::deformation);
        return going;
    }

    /// Hands the next frame to the writer, with the bodies that deform.
    void write_next(List<Real>& shifts) {
        constexpr Index frontier_frames = 4;
        const Index time = next_++, t = time - first_;
        double& quality = summary_.quality[static_cast<std::size_t>(time)];
        if (mean_) {
            quality = std::max(quality, takeover_->overwrite(time, *pictures_[t], shifts.data(), *mean_));
            source_.coarse().add_along_paths(static_cast<std::size_t>(time), *pictures_[t], shifts.data());
            const bool outermost =
                time < reference_
                    ? t < frontier_frames && first_ > 0 && !has_early_frontier_
                    : t + frontier_frames >= lost_.count() && first_ + lost_.count() < plan_.frames;
            if (outermost && quality >= least_quality) {
                takeover_->set_frontier(time, *pictures_[t], shifts.data());
                has_early_frontier_ = time < reference_;
            }
        }
        write_(static_cast<std::size_t>(time), shifts);
    }

    /// A dark frame cannot define the points, so the nearest that is lit takes its place.
    void choose_reference(Block<Real>& block) {
        const List<Picture<Real>>& frames = block.frames;
        const auto picture = [&](Index t) {
            return frames[t].contrast * std::sqrt(std::max(1 - frames[t].grain, 0.05));
        };
        const double usual = quantile<double>(list_of(frames.count(), picture), 0.75);
        const Index asked = reference_ - block.times[0];
        block.reference = asked;
        for (Index step = 1; picture(asked) < dark_contrast * usual && block.reference == asked; ++step) {
            for (const Index t : {asked - step, asked + step}) {
                if (t >= 0 && t < frames.count() && picture(t) >= lit_contrast * usual) block.reference = t;
            }
        }
        reference_ = block.times[*block.reference];
    }

    /// Writes the frames before this one that could not be followed.
    void skip_to(Index frame) {
        while (next_ < frame) {
            List<Real> nothing(2 * size_.width * size_.height, unknown<Real>);
            write_next(nothing);
        }
    }

    bool tell(double more) {
        progress_.fraction = std::min(progress_.fraction + more, 1.0);
        progress_.energy = look_ ? look_->noise() : 0;
        ++progress_.iteration;
        return !observer_ || observer_(progress_);
    }

    /// Finds the block's rough paths, going away from the reference frame.
    bool follow(Block<Real>& block, double share) {
        const auto count = static_cast<double>(block.frames.count());
        const Picture<Real>* const reference = block.reference ? &block.frames[*block.reference] : nullptr;
        if (reference)
            rough_.emplace(*reference, reference_ > 0, reference_ + 1 < plan_.frames, plan_.threads);
        if (!rough_) return false;
        auto rough = rough_->follow(block.frames, reference_ - first_, [&](Index done) {
            return tell(share * static_cast<double>(done) / count);
        });
        if (!rough) return false;
        if (reference) {
            look_.emplace(*reference, rough->noise, source_.pattern_blur()), mean_.emplace(*reference);
            takeover_ = std::make_unique<deforming::Takeover<Real>>(*reference, reference_, plan_.threads);
        }
        block.shifts = std::move(rough->shifts), block.weights = std::move(rough->weights);
        lost_ = block.drop(rough->lost);
        return true;
    }

    /// For each pixel, shares of a block's frames.
    struct Delivered {
        Plane<Real> known;      ///< It has a displacement,
        Plane<Real> unmatched;  ///< and has one although it does not look like itself.
    };

    /// Hands the block's displacements to the writer, in order.
    Delivered deliver(BlockSolver<Real>& solver, const Appearance<Real>& look, MeanPicture<Real>& mean,
                      const List<Index>& times) {
        const List<Picture<Real>>& frames = solver.frames();
        List<Residual<Real>>& residuals = solver.residuals();
        List<List<Real>> outputs(std::max<Index>(plan_.threads, batch),
                                 List<Real>(2 * size_.width * size_.height));
        const List<Plane<Real>> greys = list_of(outputs.count(), [&](Index) { return Plane<Real>(size_); });
        Delivered shares{Plane<Real>(size_), Plane<Real>(size_)};
        const Real each = 1 / static_cast<Real>(frames.count());
        for (Index start = 0; start < frames.count(); start += outputs.count()) {
            const Index count = std::min(outputs.count(), frames.count() - start);
            parallel_for(plan_.threads, count, [&](Index k, int worker) {
                const Index t = start + k;
                const Comparison<Real>& comparison = solver.compare(t, worker);
                // The reference frame defines the points, whatever it looks like.
                if (times[t] == reference_)
                    residuals[t].values.fill(0), residuals[t].hidden.fill(0), residuals[t].all_hidden = 0;
                summary_.quality[static_cast<std::size_t>(times[t])] =
                    Visibility<Real>(solver.scene(), t, look, frames[t], comparison.shifts, residuals[t])
                        .write(outputs[k].data());
                mean.show(frames[t], comparison.change(), residuals[t].values, look, greys[k]);
            });
            parallel_for(plan_.threads, size_.height, [&](Index y, int) {
                Real *known = shares.known.row(y), *unmatched = shares.unmatched.row(y);
                const List<Index> taken = takeover_->columns(y);
                for (Index k = 0; k < count; ++k) {
                    for (const Index x : taken)
                        greys[k].row(y)[x] = outputs[k][2 * (y * size_.width + x)] =
                            outputs[k][2 * (y * size_.width + x) + 1] = unknown<Real>;
                    mean.add_row(greys[k], y);
                    const Real *shifts = &outputs[k][2 * y * size_.width],
                               *left = residuals[start + k].values.row(y);
                    for (Index x = 0; x < size_.width; ++x) {
                        const Real share = std::isnan(shifts[2 * x]) ? 0 : each;
                        known[x] += share, unmatched[x] += std::isinf(left[x]) ? share : 0;
                    }
                }
            });
            for (Index k = 0; k < count; ++k) {
                skip_to(times[start + k]);
                write_next(outputs[k]);
            }
        }
        stopwatch_.charge(Stage::writing);
        return shares;
    }

    /// Finds what the block's paths leave unexplained, and lets the template learn from its frames.
    void check(BlockSolver<Real>& solver, Appearance<Real>& look, const List<Index>& times,
               const Delivered& shares) {
        const bool free = std::ranges::count(times, reference_) > 0;
        const ResidualStatistics<Real> found(solver.residuals(), free, plan_.threads);
        const Check<Real> checked(solver.scene(), solver.residuals(), found, shares.unmatched, look, free,
                                  plan_.threads);
        takeover_->replace_leftover(checked.total), takeover_->replace_leftover(checked.unsolved);
        uncertainty_.add(solver.scene(), look, shares.known, checked.total, times.count());
        doubts_.add(checked, solver.residuals(), times, look);
        doubts_.add_copies(solver.frames(), times, look);
        stopwatch_.charge(Stage::check);
        if (plan_.blocks > 1) look.remember(found);
        stopwatch_.charge(Stage::appearance);
    }

    void conclude(bool finished) {
        const auto height = static_cast<std::size_t>(size_.height),
                   width = static_cast<std::size_t>(size_.width);
        summary_.uncertainty.resize({height, width, 2});
        for (auto* map :
             {&summary_.visible_uncertainty, &summary_.leftover, &summary_.mean, &summary_.slope_uncertainty})
            map->resize({height, width});
        uncertainty_.write(summary_.uncertainty.data(), summary_.visible_uncertainty.data(),
                           summary_.leftover.data(), summary_.slope_uncertainty.data());
        summary_.mean.fill(unknown<Real>);
        if (look_ && mean_) mean_->write(*look_, summary_.mean.data());
        if (finished) summary_.events = source_.log().events(summary_.quality);
        summary_.doubts = doubts_.doubts();
        summary_.coarse_frames = source_.coarse().take();
        summary_.stages = stopwatch_.times();
        summary_.reference = static_cast<std::size_t>(reference_);
        double followed = -summary_.quality[summary_.reference];
        for (const double quality : summary_.quality) followed += quality;
        summary_.status = !finished                                               ? Status::cancelled
                          : 2 * followed >= static_cast<double>(plan_.frames - 1) ? Status::converged
                                                                                  : Status::iteration_limit;
    }

    static constexpr Index batch = 4;

    const PathWriter<Real>& write_;
    const Observer& observer_;
    Size size_;
    Plan plan_;
    Schedule schedule_;
    Index reference_;
    Index first_ = 0, next_ = 0;  // of the block in hand, and the frame to write
    bool has_early_frontier_ = false;
    List<std::optional<Picture<Real>>> lost_;  // those of its frames that one template cannot match,
    List<const Picture<Real>*> pictures_;      // and all of them
    FrameSource<Real> source_;
    std::optional<RoughTracker<Real>> rough_;
    std::optional<Appearance<Real>> look_;
    std::optional<MeanPicture<Real>> mean_;
    std::unique_ptr<deforming::Takeover<Real>> takeover_;
    List<List<Run>> remembered_;  // the pixels of each layer but the first
    Uncertainty<Real> uncertainty_;
    DoubtLog<Real> doubts_;
    Stopwatch stopwatch_;
    Progress progress_;
    PathSummary<Real> summary_;
};

}  // namespace flowsplit::detail::paths
