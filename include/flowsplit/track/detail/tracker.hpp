#pragma once

#include <algorithm>
#include <optional>
#include <string>

#include "flowsplit/track/detail/block.hpp"
#include "flowsplit/track/detail/chronicle.hpp"
#include "flowsplit/track/detail/follower.hpp"
#include "flowsplit/track/detail/plan.hpp"
#include "flowsplit/track/detail/uncertainty.hpp"
#include "flowsplit/track/detail/visibility.hpp"
#include "flowsplit/track/paths.hpp"

namespace flowsplit::detail::paths {

/// Tracks a clip block by block: first the one with the reference frame, which makes the template, and then
/// outwards from it. Every block is compared with that one template, so nothing drifts.
template <class Real>
class Tracker {
public:
    Tracker(const ClipReader& clip, const PathWriter<Real>& write, const Tracking& options,
            const Observer& observer)
        : clip_(clip),
          write_(write),
          options_(options),
          observer_(observer),
          size_{static_cast<Index>(clip.shape[2]), static_cast<Index>(clip.shape[1])},
          plan_(static_cast<Index>(clip.shape[0]), size_, options, sizeof(Real)),
          schedule_(schedule_of(options.preset)),
          reference_(static_cast<Index>(options.reference)),
          chronicle_(clip.shape[0]),
          uncertainty_(size_),
          grey_sums_(size_) {}

    PathSummary<Real> run() {
        summary_.quality.assign(clip_.shape[0], 0);
        const Index home = plan_.block_of(reference_);
        bool going = true;
        for (Index block = home; going && block < plan_.blocks; ++block) going = solve(block);
        later_.reset();
        for (Index block = home - 1; going && block >= 0; --block) going = solve(block);
        conclude(going);
        return std::move(summary_);
    }

private:
    /// Returns false if the observer cancels.
    bool solve(Index index) {
        const Index first = plan_.start(index);
        const Index count = plan_.start(index + 1) - first;
        Block<Real> block{read(first, first + count), list_of(count, [&](Index t) { return first + t; })};
        if (!look_) choose_reference(block);
        const double share = static_cast<double>(count) / static_cast<double>(plan_.frames);
        if (!follow(block, first, 0.3 * share)) return false;
        const List<Index> times = block.times;
        next_ = first;
        if (times.empty() || !look_) return skip_to(first + count), tell(0.7 * share);

        Appearance<Real>& look = *look_;
        BlockSolver<Real> solver(std::move(block), look, plan_.threads);
        for (int step = 0; step < schedule_.steps; ++step) {
            if (step > 0) solver.regroup(step <= schedule_.splitting);
            // The template keeps the reference frame's bands of light, whose slopes shorten every step.
            const bool last = step + 1 == schedule_.steps;
            for (int more = 0; last && solver.met_bands() && more < schedule_.steps; ++more)
                solver.improve(false);
            solver.improve(last);
            if (!tell(0.7 * share / schedule_.steps)) return false;
        }
        deliver(solver, look, times);
        skip_to(first + count);
        return true;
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
        for (Index step = 1; picture(asked) < 0.2 * usual && block.reference == asked; ++step) {
            for (const Index t : {asked - step, asked + step}) {
                if (t >= 0 && t < frames.count() && picture(t) >= 0.7 * usual) block.reference = t;
            }
        }
        reference_ = block.times[*block.reference];
    }

    /// Writes the frames before this one that could not be followed.
    void skip_to(Index frame) {
        const List<Real> nothing(next_ < frame ? 2 * size_.width * size_.height : 0, unknown<Real>);
        for (; next_ < frame; ++next_) write_(static_cast<std::size_t>(next_), nothing);
    }

    bool tell(double more) {
        progress_.fraction = std::min(progress_.fraction + more, 1.0);
        progress_.energy = look_ ? look_->noise() : 0;
        ++progress_.iteration;
        return !observer_ || observer_(progress_);
    }

    List<Picture<Real>> read(Index first, Index end) {
        List<Picture<Real>> frames(end - first);
        List<List<double>> samples(plan_.threads, List<double>(size_.width * size_.height));
        List<double> earlier;
        for (Index start = first; start < end; start += samples.count()) {
            const Index count = std::min(samples.count(), end - start);
            for (Index k = 0; k < count; ++k) clip_.read(static_cast<std::size_t>(start + k), samples[k]);
            // An error names the first bad sample, whichever thread would have met one first.
            for (Index k = 0; k < count; ++k) mask_and_check(start + k, samples[k]);
            parallel_for(plan_.threads, count, [&](Index k, int) {
                frames[start - first + k] = Picture<Real>(samples[k], size_);
                chronicle_.note(start + k, frames[start - first + k], samples[k]);
            });
            for (Index k = 0; k < count && !look_ && start + k < first + 8; ++k) {
                const double contrast = frames[start - first + k].contrast;
                if (!earlier.empty())
                    pattern_blurs_.push_back(
                        blur_against_pattern(earlier.data(), samples[k].data(), size_, contrast));
                earlier = samples[k];
            }
        }
        chronicle_.close(first, end);
        return frames;
    }

    void mask_and_check(Index frame, List<double>& samples) const {
        for (std::size_t i = 0; i < options_.mask.size(); ++i) {
            if (options_.mask.data()[i]) samples.data()[i] = unknown<double>;
        }
        const auto bad = std::ranges::find_if(samples, [](double sample) { return std::isinf(sample); });
        if (bad == samples.end()) return;
        const Index i = bad - samples.begin();
        throw InvalidInput("the sample at frame " + std::to_string(frame) + ", x " +
                           std::to_string(i % size_.width) + ", y " + std::to_string(i / size_.width) +
                           " is not finite (" + number_text(*bad) + "); only NaN marks a sample to ignore");
    }

    /// Finds the block's rough paths, going away from the reference frame.
    bool follow(Block<Real>& block, Index first, double share) {
        const Index count = block.frames.count();
        const Box nodes{0, 0, nodes_of(size_)};
        block.shifts = {count, nodes};
        block.weights = {count, nodes};
        if (block.reference) {
            const Picture<Real>& picture = block.frames[*block.reference];
            blank_reference_ = picture.is_blank();
            light_ = {picture.level, blank_reference_ ? 1 : picture.contrast};
            if (reference_ + 1 < plan_.frames) later_.emplace(picture, plan_.threads);
            if (reference_ > 0) earlier_.emplace(picture, plan_.threads);
        }
        List<char> lost(count);
        std::vector<Real> noises;
        const auto go = [&](std::optional<Follower<Real>>& follower, Index from, Index end, Index step) {
            for (Index start = from; (end - start) * step > 0; start += step * batch) {
                List<List<Plane<Real>>> pyramids(std::min(batch, (end - start) * step));
                parallel_for(plan_.threads, pyramids.count(),
                             [&](Index k, int) { pyramids[k] = octaves(block.frames[start + k * step]); });
                for (Index k = 0, t = start; k < pyramids.count(); ++k, t += step) {
                    const bool followed =
                        block.frames[t].is_blank()
                            ? blank_reference_
                            : follower->advance(pyramids[k], block.shifts[t], block.weights[t]);
                    lost[t] = followed ? 0 : 1;
                    if (followed) noises.push_back(follower->noise());
                }
                if (!tell(share * static_cast<double>(pyramids.count()) / static_cast<double>(count)))
                    return false;
            }
            return true;
        };
        const Index own = reference_ - first;
        if (!go(later_, std::max<Index>(own + 1, 0), count, 1) ||
            !go(earlier_, std::min(own, count) - 1, -1, -1))
            return false;
        if (block.reference)
            look_.emplace(block.frames[own], std::max<Real>(quantile(std::move(noises), 0.5), faintest),
                          quantile(pattern_blurs_, 0.5));
        block.drop(lost);
        return true;
    }

    /// Hands the block's displacements to the writer, in order.
    void deliver(BlockSolver<Real>& solver, const Appearance<Real>& look, const List<Index>& times) {
        const List<Picture<Real>>& frames = solver.frames();
        const Index pixels = size_.width * size_.height;
        List<List<Real>> outputs(std::max<Index>(plan_.threads, batch), List<Real>(2 * pixels));
        Raster<Real> known(size_);
        for (Index start = 0; start < frames.count(); start += outputs.count()) {
            const Index count = std::min(outputs.count(), frames.count() - start);
            parallel_for(plan_.threads, count, [&](Index k, int worker) {
                const Index t = start + k;
                const Comparison<Real>& comparison = solver.compare(t, worker);
                // The reference frame defines the points, whatever it looks like.
                if (times[t] == reference_) solver.residuals()[t].fill(0);
                summary_.quality[static_cast<std::size_t>(times[t])] =
                    Visibility<Real>(solver.scene(), t, look, frames[t], comparison.shifts,
                                     solver.residuals()[t])
                        .write(outputs[k].data());
                to_greys(solver.residuals()[t], comparison.change(), frames[t]);
            });
            parallel_for(plan_.threads, size_.height, [&](Index y, int) {
                for (Index k = 0; k < count; ++k) {
                    const Real* const grey = solver.residuals()[start + k].row(y);
                    for (Index x = 0; x < size_.width; ++x) {
                        known(x, y) += std::isnan(outputs[k][2 * (y * size_.width + x)]) ? Real{0} : Real{1};
                        if (std::isfinite(grey[x])) grey_sums_(x, y) += {grey[x], 1};
                    }
                }
            });
            for (Index k = 0; k < count; ++k) {
                skip_to(times[start + k]);
                write_(static_cast<std::size_t>(next_++), outputs[k]);
            }
        }
        uncertainty_.add(solver.scene(), look, known, frames.count());
    }

    /// Turns the finite residuals into what the frame shows at each point, on the reference frame's scale.
    void to_greys(const Plane<Real>& residual, const Plane<Real>& change, const Picture<Real>& frame) const {
        const auto offset = static_cast<Real>((frame.level - light_.x) / light_.y);
        const auto gain = static_cast<Real>(frame.contrast / light_.y);
        for_each_pack<BestTarget>(residual, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const P shown = change.template at<P>(p.i) + look_->mean.template at<P>(p.i);
            residual.set(p.i, offset + gain * shown + Real(0) * residual.template at<P>(p.i));
        });
    }

    void conclude(bool finished) {
        summary_.uncertainty.resize({clip_.shape[1], clip_.shape[2], 2});
        summary_.visible_uncertainty.resize({clip_.shape[1], clip_.shape[2]});
        uncertainty_.write(summary_.uncertainty.data(), summary_.visible_uncertainty.data());
        summary_.mean.resize({clip_.shape[1], clip_.shape[2]});
        for_each_cell(size_, [&, out = summary_.mean.data()](Index x, Index y) {
            const Vec2<double> sum = grey_sums_(x, y);
            const bool known = look_ && look_->present.row(y)[x] > 0;
            out[y * size_.width + x] =
                known ? static_cast<Real>(light_.x +
                                          light_.y * (sum.y > 0 ? sum.x / sum.y : look_->mean.row(y)[x]))
                      : unknown<Real>;
        });
        if (finished) summary_.events = chronicle_.events(summary_.quality);
        summary_.reference = static_cast<std::size_t>(reference_);
        double followed = -summary_.quality[summary_.reference];
        for (const double quality : summary_.quality) followed += quality;
        summary_.status = !finished                                               ? Status::cancelled
                          : 2 * followed >= static_cast<double>(plan_.frames - 1) ? Status::converged
                                                                                  : Status::iteration_limit;
    }

    static constexpr Index batch = 4;

    const ClipReader& clip_;
    const PathWriter<Real>& write_;
    const Tracking& options_;
    const Observer& observer_;
    Size size_;
    Plan plan_;
    Schedule schedule_;
    Index reference_;
    Index next_ = 0;  // the frame to write
    bool blank_reference_ = false;
    std::vector<double> pattern_blurs_;
    std::optional<Follower<Real>> later_, earlier_;
    std::optional<Appearance<Real>> look_;
    Chronicle chronicle_;
    Uncertainty<Real> uncertainty_;
    Raster<Vec2<double>> grey_sums_;  // and their counts
    Vec2<double> light_{};            // the level and contrast of the reference frame
    Progress progress_;
    PathSummary<Real> summary_;
};

}  // namespace flowsplit::detail::paths
