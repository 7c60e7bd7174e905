#include "solve/job.hpp"

#include <chrono>

#include "base/console.hpp"
#include "base/machine.hpp"
#include "base/team.hpp"
#include "base/text.hpp"
#include "flowsplit/stream/detail/window_solver.hpp"
#include "result/description.hpp"
#include "solve/frame_ring.hpp"
#include "solve/job_report.hpp"
#include "solve/solvers.hpp"
#include "solve/window_record.hpp"
#include "solve/work_folder.hpp"

namespace flowsplit::cli {
namespace {

/// What is left for the windows of the budget, which is the least that any rank has.
std::size_t window_memory(const Clip& clip, const Resources& resources, std::size_t sample_bytes) {
    std::array budget{static_cast<double>(resources.memory_budget())};
    team_minimum(budget);
    const auto whole = static_cast<std::size_t>(budget[0]);
    const std::size_t fixed = program_memory + clip.working_memory() + clip.format().pixels() * sample_bytes;
    if (whole >= fixed + whole / 4) return whole - fixed;
    warn("--memory " + size_text(budget[0]) +
         " may be exceeded: the program and reading this clip take up to " +
         size_text(static_cast<double>(fixed)));
    return whole / 4;
}

template <Scalar Real, ModelOptions Options>
class Job {
public:
    Job(Clip& clip, const SolveSettings& settings, const JobPlace& place, const Options& model)
        : clip_(clip), settings_(settings), place_(place) {
        const FrameFormat& format = clip.format();
        const Windowing windowing{.window = settings.window,
                                  .memory = window_memory(clip, settings.resources, sizeof(Real))};
        plan_ = detail::plan_windows<Real>(model, windowing, format.pixels());
        if (const std::size_t fit = detail::frames_that_fit(plan_.samples, format.pixels());
            !settings.window && clip.reach(fit + 1) <= fit) {
            plan_.frames = clip.length();
            plan_.margin = 0;
        }
        longest_ = clip.reach(plan_.frames);
        solver_ = {.model = model, .height = format.height, .width = format.width, .samples = plan_.samples};
        solver_.require_room(longest_);
        if (tiled() || !single()) detail::require_separable(model);
        if (!single() && plan_.margin < detail::half_period(model)) {
            warn("windows of " + counted(plan_.frames, "frame") +
                 " are short for this cut-off, and their seams may show; " +
                 std::to_string(detail::shortest_window(model)) + " or more would do");
        }
    }

    Json run() {
        const FrameFormat& format = clip_.format();
        if (team().leads())
            place_.resumable(WorkFolder::prepare(place_.folder, identity()) || team().size > 1);
        team_barrier();
        WorkFolder work(place_.folder, format.height, format.width, sizeof(Real));
        if (team().leads()) check_disk_space(work);
        team_barrier();
        solve_share(work);
        resumed_ = team_sum(resumed_);  // Also waits for all the windows.
        if (!team().leads()) return {};
        work.finish(plan_.count(clip_.length()), detail::fields_of(solver_.model, clip_.length()));
        return job_report(clip_, settings_, plan_, work, resumed_);
    }

private:
    [[nodiscard]] bool tiled() const {
        return longest_ > detail::frames_that_fit(plan_.samples, clip_.format().pixels());
    }
    [[nodiscard]] bool single() const { return clip_.reach(plan_.frames + 1) <= plan_.frames; }

    /// All but the frames on which the bytes of the result depend.
    [[nodiscard]] Json identity() const {
        const std::string mask(clip_.mask().begin(), clip_.mask().end());
        return {{"version", FLOWSPLIT_VERSION},
                {"model", describe_model(settings_, longest_)},
                {"size", {clip_.format().height, clip_.format().width}},
                {"mask", std::hash<std::string>{}(mask)},
                {"windows", {plan_.frames, plan_.margin, tiled() ? plan_.samples : 0}}};
    }

    void check_disk_space(const WorkFolder& work) const {
        const auto length = clip_.known_length();
        if (!length) return;
        const double parts = work.bytes_for(detail::fields_of(solver_.model, *length));
        const double extra = parts / (2 * sizeof(Real)) * static_cast<double>(place_.extra_bytes_per_vector);
        const std::size_t rings =
            tiled() ? team().size * longest_ * clip_.format().pixels() * sizeof(Real) : 0;
        require_disk_space(place_.shown,
                           parts - work.bytes_held() + std::max(extra, static_cast<double>(rings)));
    }

    /// The windows of this rank are one run, so that it reads its frames in order. From a pipe they are all.
    [[nodiscard]] std::pair<std::size_t, std::size_t> share() const {
        const auto length = clip_.known_length();
        if (!length) return {0, SIZE_MAX};
        const std::size_t count = plan_.count(*length);
        if (count < team().size) {
            warn(counted(team().size, "rank") + " have only " + counted(count, "window") +
                 " to share; set --window to keep all busy");
        }
        return {team().share_begin(team().rank, count), team().share_begin(team().rank + 1, count)};
    }

    void show_progress(ProgressBar& bar, std::size_t index, const detail::Window& window,
                       double fraction) const {
        const auto length = clip_.known_length();
        if (!length)
            return bar.update(counted(
                window.first_frame + static_cast<std::size_t>(fraction * static_cast<double>(window.fields)),
                "frame"));
        bar.update(std::min(share_done(index, window, fraction), 0.999));
    }

    /// The share of the first rank's work that is done. A window's work goes by its frames.
    [[nodiscard]] double share_done(std::size_t index, const detail::Window& window, double fraction) const {
        const std::size_t length = clip_.known_length().value_or(SIZE_MAX / 2);
        const std::size_t last = std::min(end_, plan_.count(length)) - 1;
        const std::size_t all = last * plan_.frames + plan_.at(last, length, solver_.model).frames;
        return (static_cast<double>(index * plan_.frames) + fraction * static_cast<double>(window.frames)) /
               static_cast<double>(all);
    }

    void solve_share(WorkFolder& work) {
        std::size_t index = 0;
        std::tie(index, end_) = share();
        if (index == end_) return;
        FrameRing<Real> ring(clip_, longest_,
                             tiled() ? std::optional(File::scratch(place_.folder)) : std::nullopt);
        solver_.read = [&](auto... where) { ring.read(where...); };
        solver_.write = [&](std::size_t field, std::size_t y, std::size_t x, auto steady, auto oscillating) {
            work.write(Part::steady, field, y, x, std::as_bytes(steady));
            work.write(Part::oscillating, field, y, x, std::as_bytes(oscillating));
        };
        solver_.decompose = [this](const auto&... problem) { return decompose(problem...); };

        ProgressBar bar("Splitting", settings_.resources.quiet);
        bool solving = false;
        for (bool last = false; index < end_ && !last; ++index) {
            const detail::Window window =
                plan_.at(index, clip_.reach(plan_.frames_to_decide(index)), solver_.model);
            last = window.last;
            show_progress(bar, index, window, 0);
            const Json source{{"window", window_identity(window)}, {"digest", ring.load(window)}};
            const Json earlier = work.finished_window(index, last).value_or(Json::object());
            if (earlier.value("window", Json()) == source["window"] &&
                earlier.value("digest", Json()) == source["digest"]) {
                bar.resume_at(share_done(index, window, 1));
                ++resumed_;
                continue;
            }
            if (!std::exchange(solving, true) && resumed_ > 0 && team().leads() &&
                !settings_.resources.quiet) {
                say("resuming after " + counted(resumed_, "finished window"));
            }
            work.start_window(index, last);
            work.finish_window(index, solve_window(source, window, [&](double fraction) {
                                   show_progress(bar, index, window, fraction);
                               }));
            if (!single()) place_.resumable(true);
        }
        bar.update(1.0);
    }

    Json solve_window(Json record, const detail::Window& window,
                      const std::function<void(double)>& progress) {
        EnergyHistory history;
        seconds_ = 0;
        const detail::SolveSummary summary = solver_.solve(window, [&](const Progress& state) {
            history.add(state);
            progress(state.fraction);
            return true;
        });
        record.update(summary_json(summary));
        record.update({{"tiles", summary.tiles}, {"cramped", summary.cramped}, {"seconds", seconds_}});
        if (window.first_frame == 0)
            record.update({{"convergence", history.energies()}, {"convergence_every", history.every()}});
        return record;
    }

    Decomposition<Real> decompose(const Volume<Real>& frames, const Options& model, const Observer& observer,
                                  [[maybe_unused]] detail::SharedFields<Real>* shared) {
        release_free_memory();
        const auto start = std::chrono::steady_clock::now();
        Decomposition<Real> flow;
        if constexpr (std::same_as<Options, Coherent>) {
            flow = run_solver(frames, model, settings_, observer, shared);
        } else {
            flow = run_solver(frames, model, settings_, observer);
        }
        seconds_ += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
        return flow;
    }

    Clip& clip_;
    const SolveSettings& settings_;
    const JobPlace& place_;
    detail::WindowPlan plan_;
    detail::WindowSolver<Real, Options> solver_;
    std::size_t longest_ = 0;  ///< The frames of the longest window.
    std::size_t end_ = 0;      ///< One past this rank's last window.
    std::size_t resumed_ = 0;  ///< The windows taken over from an earlier run.
    double seconds_ = 0;
};

template <ModelOptions Options>
Json run_in_precision(Clip& clip, const SolveSettings& settings, const JobPlace& place,
                      const Options& model) {
    try {
        if (settings.precision == Precision::single)
            return Job<float, Options>(clip, settings, place, model).run();
        return Job<double, Options>(clip, settings, place, model).run();
    } catch (const InvalidOption&) {
        throw;
    } catch (const InvalidInput& error) {
        throw Failure(clip.name(), error.what());
    }
}

}  // namespace

Json run_job(Clip& clip, const SolveSettings& settings, const JobPlace& place) {
    Coherent coherent = settings.coherent;
    if (!clip.mask().empty()) {
        coherent.mask.resize({clip.format().height, clip.format().width});
        std::ranges::copy(clip.mask(), coherent.mask.data());
    }
    Json report = settings.model == Model::coherent ? run_in_precision(clip, settings, place, coherent)
                                                    : run_in_precision(clip, settings, place, settings.paper);
    release_free_memory();
    return report;
}

}  // namespace flowsplit::cli
