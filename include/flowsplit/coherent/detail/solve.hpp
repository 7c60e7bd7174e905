#pragma once

#include <algorithm>
#include <atomic>
#include <cstring>
#include <limits>
#include <memory>
#include <optional>
#include <vector>

#include "flowsplit/coherent/detail/field_solver.hpp"
#include "flowsplit/coherent/detail/motion_edges.hpp"
#include "flowsplit/coherent/detail/split.hpp"
#include "flowsplit/core/result.hpp"
#include "flowsplit/detail/flow_pencils.hpp"
#include "flowsplit/detail/flow_planes.hpp"

namespace flowsplit::detail {

/// A field's whole flow depends on its two frames only, so overlapping windows of a long clip hand theirs on.
template <class Real>
struct SharedFields {
    struct Field {
        FieldFit fit;
        VectorPlane<Real> flow;
        Plane<Real> edges;
    };

    std::vector<std::optional<Field>> fields;  ///< One for each field of the solve, which skips those given.
    std::size_t keep_from = 0;                 ///< The solve leaves these filled, and the earlier ones empty.
};

/// The coherent model on one clip: the whole flow of each field, then its split.
template <class Real, class Target>
class CoherentSolve {
public:
    /// A tile, unlike whole frames, may well be plain, so its untrusted fields do not count against the
    /// status.
    CoherentSolve(const StandardFrames<Real>& frames, const Coherent& options,
                  SharedFields<Real>* shared = nullptr, bool whole_frames = true,
                  Index most_workspaces = std::numeric_limits<Index>::max())
        : frames_(frames),
          shared_(shared),
          whole_frames_(whole_frames),
          most_workspaces_(most_workspaces),
          cutoff_(options.cutoff),
          threads_(options.threads),
          fields_(static_cast<Index>(frames.grey.shape(0)) - 1),
          effort_(effort_of(options.preset)),
          sizes_(level_sizes(
              {static_cast<Index>(frames.grey.shape(2)), static_cast<Index>(frames.grey.shape(1))},
              effort_.level_ratio)),
          solved_(sizes_[finest_level(sizes_, effort_)]),
          split_(fields_, solved_, options.cutoff, threads_),
          block_flows_(fields_, solved_) {}

    Decomposition<Real> run(const Observer& observer) {
        Decomposition<Real> result{.cutoff = cutoff_};
        const bool finished = solve_fields(observer, result);
        result.energy += split_.solve(finished && fields_ > 1 ? effort_.split_sweeps : 0);
        if (!finished) result.status = Status::cancelled;
        if (!std::isfinite(result.energy)) result.status = Status::diverged;
        result.steady = full_size(split_.steady());
        result.oscillating = full_size(split_.oscillating());
        return result;
    }

private:
    using Worker = FieldSolver<Real, Target>;

    /// Each leading thread takes the next few fields in a row, which share their frames' pyramids. The
    /// observer hears of the fields in their order. Returns false if it cancels; later fields are then
    /// forgotten, so that the threads make no difference.
    bool solve_fields(const Observer& observer, Decomposition<Real>& result) {
        // A workspace is as large as four fifths of the memory that a frame is allowed.
        const Index leaders =
            std::min<Index>({thread_count(threads_), most_workspaces_, 3 * (fields_ + 1) / 4});
        const Index run = std::clamp<Index>(fields_ / leaders, 1, 4);
        std::vector<std::unique_ptr<Worker>> workers(static_cast<std::size_t>(leaders));
        std::vector<FieldFit> fits(static_cast<std::size_t>(fields_));
        std::vector<std::atomic<bool>> done(fits.size());
        std::atomic<Index> next = 0;
        std::atomic<bool> stopped = false;
        result.quality.resize(fits.size());
        const auto report = [&] {
            for (auto t = static_cast<std::size_t>(result.iterations); !stopped && t < fits.size() && done[t];
                 ++t) {
                result.residual += fits[t].residual;
                result.energy += fits[t].residual + fits[t].smoothness;
                result.quality[t] = fits[t].quality;
                const Progress now{++result.iterations, result.energy,
                                   static_cast<double>(t + 1) / static_cast<double>(fields_)};
                if (observer && !observer(now)) stopped = true;
            }
        };
        parallel_for(threads_, leaders, [&](Index leader, int) {
            std::unique_ptr<Worker>& worker = workers[static_cast<std::size_t>(leader)];
            try {
                for (Index first = next.fetch_add(run); first < fields_; first = next.fetch_add(run)) {
                    for (Index t = first; t < std::min(first + run, fields_) && !stopped; ++t) {
                        if (!worker) worker = std::make_unique<Worker>(sizes_, effort_);
                        fits[static_cast<std::size_t>(t)] = solve_field(*worker, t);
                        done[static_cast<std::size_t>(t)] = true;
                        if (leader == 0) report();
                    }
                }
            } catch (...) {
                stopped = true;
                throw;
            }
        });
        report();
        if (stopped) return split_.forget_from(result.iterations), false;
        restore_faint_motion(workers, fits);
        result.status = status_of(fits);
        if (!frames_.notes.empty()) result.events = find_events(frames_.notes, result.quality);
        return true;
    }

    [[nodiscard]] Status status_of(const std::vector<FieldFit>& fits) const {
        double unsettled = 0;
        double moving = 0;
        for (Index t = 0; t < fields_; ++t) {
            const FieldFit& fit = fits[static_cast<std::size_t>(t)];
            if (const bool trusted = fit.quality >= least_quality;
                was_solved(t) && (trusted || whole_frames_)) {
                unsettled += trusted ? fit.unsettled : 1;
                ++moving;
            }
        }
        return moving > 0 && unsettled >= 0.5 * moving ? Status::iteration_limit : Status::converged;
    }

    void observe(Index field, const FieldFit& fit, const VectorPlane<Real>& flow, const Plane<Real>& edges) {
        split_.observe(field, flow, edges);
        if (fit.whole_data && effort_.faint_courses > 0) block_flows_.observe(field, flow);
    }

    /// The sums over the fields are taken in their order, so that the threads make no difference.
    void restore_faint_motion(std::vector<std::unique_ptr<Worker>>& workers,
                              const std::vector<FieldFit>& fits) {
        constexpr std::size_t fewest_fields = 8;
        std::vector<Index> used;
        for (Index t = 0; t < fields_; ++t) {
            if (fits[static_cast<std::size_t>(t)].whole_data) used.push_back(t);
        }
        if (used.size() < fewest_fields) return;
        std::vector<Course> courses = std::move(block_flows_).find_courses(effort_.faint_courses);
        if (courses.empty()) return;
        FaintMotion<Real, Target> faint(std::move(courses), solved_);
        std::erase(workers, nullptr);
        const auto threads = static_cast<int>(workers.size());
        std::vector<std::optional<Linearised<Real>>> terms(workers.size());
        for (std::size_t first = 0; first < used.size(); first += workers.size()) {
            const std::size_t count = std::min(workers.size(), used.size() - first);
            parallel_for(threads, static_cast<Index>(count), [&](Index task, int) {
                const auto k = static_cast<std::size_t>(task);
                split_.recall(used[first + k], workers[k]->flow());
                terms[k].emplace(workers[k]->linearised(frames_, static_cast<std::size_t>(used[first + k])));
            });
            for (std::size_t k = 0; k < count; ++k) {
                if (const auto& term = terms[k]) faint.add(used[first + k], *term);
            }
        }
        faint.solve(threads);
        parallel_for(threads, std::ssize(used), [&](Index task, int worker) {
            const Index t = used[static_cast<std::size_t>(task)];
            const VectorPlane<Real>& flow = workers[static_cast<std::size_t>(worker)]->flow();
            split_.recall(t, flow);
            faint.correct(t, flow);
            split_.replace(t, flow);
        });
    }

    [[nodiscard]] bool is_blank(Index field) const {
        const auto* content = frames_.content.data() + field;
        return content[0] == StandardFrames<Real>::Content::blank ||
               content[1] == StandardFrames<Real>::Content::blank;
    }

    [[nodiscard]] bool was_solved(Index field) const {
        const std::size_t bytes = frames_.grey.shape(1) * frames_.grey.shape(2) * sizeof(Real);
        return !is_blank(field) &&
               std::memcmp(&frames_.grey(field, 0, 0), &frames_.grey(field + 1, 0, 0), bytes) != 0;
    }

    FieldFit solve_field(Worker& worker, Index field) {
        const auto t = static_cast<std::size_t>(field);
        if (is_blank(field)) return split_.break_at(field), FieldFit{};
        if (!was_solved(field)) return split_.observe_still(field), FieldFit{.quality = 1};
        if (auto* known = shared_ ? &shared_->fields[t] : nullptr; known && *known) {
            const FieldFit fit = (*known)->fit;
            observe(field, fit, (*known)->flow, (*known)->edges);
            if (t < shared_->keep_from) known->reset();
            return fit;
        }
        const FieldFit fit = worker.solve(frames_, t);
        if (fit.quality < least_quality) return split_.break_at(field), fit;
        if (fields_ == 1 && !shared_)
            return split_.replace(field, worker.flow()), split_.observe_still(field), fit;
        find_motion_edges<Target>(worker.flow(), worker.scratch());
        observe(field, fit, worker.flow(), worker.scratch());
        if (shared_ && t >= shared_->keep_from) {
            auto& kept = shared_->fields[t].emplace();
            kept.fit = fit;
            kept.flow.x = copy_of(worker.flow().x);
            kept.flow.y = copy_of(worker.flow().y);
            kept.edges = copy_of(worker.scratch());
        }
        return fit;
    }

    [[nodiscard]] Plane<Real> copy_of(const Plane<Real>& plane) const {
        Plane<Real> copy(solved_);
        for (Index y = 0; y < solved_.height; ++y) std::copy_n(plane.row(y), solved_.width, copy.row(y));
        return copy;
    }

    [[nodiscard]] Flow<Real> full_size(const Pencils<Real, 2>& part) const {
        const auto shape = [&](Size size) {
            return Shape{static_cast<std::size_t>(fields_), static_cast<std::size_t>(size.height),
                         static_cast<std::size_t>(size.width)};
        };
        Flow<Real> flow = to_flow(part, shape(solved_), {1, 1}, threads_);
        return solved_ == sizes_[0] ? std::move(flow) : enlarged<Target>(flow, sizes_[0], threads_);
    }

    const StandardFrames<Real>& frames_;
    SharedFields<Real>* shared_;
    bool whole_frames_;
    Index most_workspaces_;
    double cutoff_;
    int threads_;
    Index fields_;
    Effort effort_;
    std::vector<Size> sizes_;
    Size solved_;
    Split<Real, Target> split_;
    BlockFlows block_flows_;
};

}  // namespace flowsplit::detail
