#include "solve/job.hpp"

#include <chrono>
#include <string_view>

#include "base/context.hpp"
#include "base/machine.hpp"
#include "base/text.hpp"
#include "instances/solvers.hpp"
#include "solve/cutoff.hpp"
#include "solve/job_report.hpp"
#include "solve/window_record.hpp"
#include "solve/work_folder.hpp"

namespace flowsplit::common {
namespace {

/// What is left for the windows of the budget, which is the least that any rank has.
std::size_t window_memory(const Clip& clip, std::size_t sample_bytes) {
    std::array budget{static_cast<double>(context().memory_budget())};
    team().minimum(budget);
    const auto whole = static_cast<std::size_t>(budget[0]);
    const std::size_t fixed = program_memory + clip.working_memory() + clip.format().pixels() * sample_bytes;
    if (whole >= fixed + whole / 4) return whole - fixed;
    warn("--memory " + size_text(budget[0]) +
         " may be exceeded: the program and reading this clip take up to " +
         size_text(static_cast<double>(fixed)));
    return whole / 4;
}

/// Runs the library's windows: it shares them among the ranks, and takes over those that are finished.
template <Scalar Real, Windowable<Real> Options>
class Job {
public:
    Job(Clip& clip, const SolveSettings& settings, const JobPlace& place, std::size_t memory,
        const Options& model)
        : clip_(clip),
          settings_(settings),
          place_(place),
          memory_(memory),
          windows_(
              clip.format().height, clip.format().width, model,
              {.window = settings.window, .memory = memory_},
              [&clip](std::size_t count) { return clip.reach(count); },
              {.write = [this](std::uint64_t at,
                               std::span<const std::byte> bytes) { scratch().write(at, bytes); },
               .read = [this](std::uint64_t at, std::span<std::byte> bytes) { scratch().read(at, bytes); }}),
          plan_(windows_.plan()),
          longest_(clip.reach(plan_.frames)),
          digests_(longest_) {
        if (const auto advised = windows_.advised_window()) {
            warn("windows of " + counted(plan_.frames, "frame") +
                 " are short for this cut-off, and their seams may show; " + std::to_string(*advised) +
                 " or more would do");
        }
    }

    Result run() {
        WorkFolder work = open_work();
        solve_share(work);
        resumed_ = team().sum(resumed_);  // Also waits for all the windows.
        if (!team().leads()) return {Json::object(), {}};
        Arrays parts =
            work.finish(plan_.count(clip_.length()), field_count(clip_.length(), plan_.derivatives));
        return {job_report(clip_, settings_, plan_, work, resumed_), std::move(parts)};
    }

private:
    WorkFolder open_work() {
        const FrameFormat& format = clip_.format();
        if (place_.folder.empty())
            return {field_count(clip_.length(), plan_.derivatives), format.height, format.width,
                    sizeof(Real)};
        if (team().leads())
            place_.resumable(WorkFolder::prepare(place_.folder, identity()) || team().size > 1);
        team().barrier();
        WorkFolder work(place_.folder, format.height, format.width, sizeof(Real));
        if (team().leads()) check_disk_space(work);
        team().barrier();
        return work;
    }

    File& scratch() {
        return scratch_ ? *scratch_
                        : scratch_.emplace(
                              File::scratch(place_.folder.empty() ? scratch_folder() : place_.folder));
    }

    [[nodiscard]] bool single() const { return clip_.reach(plan_.frames + 1) <= plan_.frames; }

    /// All but the frames on which the bytes of the result depend.
    [[nodiscard]] Json identity() const {
        const std::string mask(clip_.mask().begin(), clip_.mask().end());
        return {{"version", version_text},
                {"model", describe_model(settings_, longest_)},
                {"size", {clip_.format().height, clip_.format().width}},
                {"mask", std::hash<std::string>{}(mask)},
                {"windows", {plan_.frames, plan_.margin, windows_.tiled() ? memory_ : 0}}};
    }

    void check_disk_space(const WorkFolder& work) const {
        const auto length = clip_.known_length();
        if (!length) return;
        const double parts = work.bytes_for(field_count(*length, plan_.derivatives));
        const double extra = parts / (2 * sizeof(Real)) * static_cast<double>(place_.extra_bytes_per_vector);
        const std::size_t rings =
            windows_.tiled() ? team().size * (longest_ + 1) * clip_.format().pixels() * sizeof(Real) : 0;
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

    void show_progress(Stage& stage, std::size_t index, const Window& window, double fraction) const {
        const auto length = clip_.known_length();
        if (!length)
            return stage.update(counted(
                window.first_frame + static_cast<std::size_t>(fraction * static_cast<double>(window.fields)),
                "frame"));
        stage.update(std::min(share_done(index, window, fraction), 0.999));
    }

    /// The share of the first rank's work that is done. A window's work goes by its frames.
    [[nodiscard]] double share_done(std::size_t index, const Window& window, double fraction) const {
        const std::size_t length = clip_.known_length().value_or(SIZE_MAX / 2);
        const std::size_t last = std::min(end_, plan_.count(length)) - 1;
        const std::size_t all = last * plan_.frames + plan_.at(last, length).frames;
        return (static_cast<double>(index * plan_.frames) + fraction * static_cast<double>(window.frames)) /
               static_cast<double>(all);
    }

    /// Reads the window's frames, but for those that it shares with the last one, and returns a digest of
    /// all.
    std::size_t load(const Window& window) {
        const std::size_t end = window.first_frame + window.frames;
        for (loaded_ = std::max(loaded_, window.first_frame); loaded_ < end;)
            load_frames(std::min(frames_at_once(), end - loaded_));
        std::size_t digest = 0;
        for (std::size_t frame = window.first_frame; frame < end; ++frame)
            digest = digest * 1'000'003 + digests_[frame % digests_.size()];
        return digest;
    }

    /// Enough to keep the threads busy, within a small share of the memory.
    [[nodiscard]] std::size_t frames_at_once() const {
        constexpr std::size_t bytes_per_pixel = 32, share = 32;
        return std::clamp<std::size_t>(memory_ / share / (bytes_per_pixel * clip_.format().pixels()), 1,
                                       4 * static_cast<std::size_t>(thread_count(context().threads)));
    }

    void load_frames(std::size_t count) {
        using Grey = xt::xtensor<Real, 2>;
        std::vector<Grey> frames(count);
        for (std::size_t k = 0; k < count; ++k) {
            Grey& grey = frames[k];
            grey.resize({clip_.format().height, clip_.format().width});
            clip_.read_grey(loaded_ + k, std::span(grey.data(), grey.size()));
            const std::string_view bytes(reinterpret_cast<const char*>(grey.data()),
                                         grey.size() * sizeof(Real));
            const bool is_resumable = !place_.folder.empty();
            digests_[(loaded_ + k) % digests_.size()] =
                is_resumable ? std::hash<std::string_view>{}(bytes) : 0;
        }
        windows_.put_frames(loaded_, std::span<const Grey>(frames), context().threads);
        loaded_ += count;
    }

    void solve_share(WorkFolder& work) {
        std::size_t index = 0;
        std::tie(index, end_) = share();
        if (index == end_) return;
        Stage stage("Splitting");
        bool solving = false;
        for (bool last = false; index < end_ && !last; ++index) {
            const Window window = plan_.at(index, clip_.reach(plan_.frames_to_decide(index)));
            last = window.last;
            show_progress(stage, index, window, 0);
            const Json source{{"window", window_identity(window)}, {"digest", load(window)}};
            const Json earlier = work.finished_window(index, last).value_or(Json::object());
            if (earlier.value("window", Json()) == source["window"] &&
                earlier.value("digest", Json()) == source["digest"]) {
                stage.resume_at(share_done(index, window, 1));
                ++resumed_;
                continue;
            }
            if (!std::exchange(solving, true) && resumed_ > 0)
                tell("resuming after " + counted(resumed_, "finished window"));
            work.start_window(index, last);
            work.finish_window(index, solve_window(source, window, work, [&](double fraction) {
                                   show_progress(stage, index, window, fraction);
                               }));
            if (!single()) place_.resumable(true);
        }
        stage.update(1.0);
    }

    Json solve_window(Json record, const Window& window, WorkFolder& work,
                      const std::function<void(double)>& progress) {
        using Clock = std::chrono::steady_clock;
        Clock::duration writing{};
        const auto write = [&](std::size_t field, std::size_t y, std::size_t x, auto steady,
                               auto oscillating) {
            const auto before = Clock::now();
            work.write(0, field, y, x, std::as_bytes(steady));
            work.write(1, field, y, x, std::as_bytes(oscillating));
            writing += Clock::now() - before;
        };
        EnergyHistory history;
        release_free_memory();
        const auto start = Clock::now();
        const auto observe = [&](const Progress& state) {
            if (state.iteration == 0) release_free_memory();  // between tiles
            history.add(state);
            progress(state.fraction);
            return true;
        };
        typename Windows<Real, Options>::Keeper keep;
        if (place_.folder.empty()) {
            keep = [&work](Flow<Real> steady, Flow<Real> oscillating) {
                work.keep({NpyFile::holding(std::move(steady)), NpyFile::holding(std::move(oscillating))});
            };
        }
        const WindowSummary summary = windows_.solve(window, write, observe, keep);
        const std::chrono::duration<double> solving = Clock::now() - start - writing;
        record.update(summary_json(summary));
        record.update({{"tiles", summary.tiles}, {"cramped", summary.cramped}, {"seconds", solving.count()}});
        record.update(findings_json(summary));
        if (window.first_frame == 0)
            record.update({{"convergence", history.energies()}, {"convergence_every", history.every()}});
        return record;
    }

    Clip& clip_;
    const SolveSettings& settings_;
    const JobPlace& place_;
    std::size_t memory_;
    std::optional<File> scratch_;
    Windows<Real, Options> windows_;
    WindowPlan plan_;
    std::size_t longest_;  ///< The frames of the longest window.
    std::vector<std::size_t> digests_;
    std::size_t loaded_ = 0;   ///< One past the last frame that was read.
    std::size_t end_ = 0;      ///< One past this rank's last window.
    std::size_t resumed_ = 0;  ///< The windows taken over from an earlier run.
};

template <Scalar Real>
Result run_model(Clip& clip, const SolveSettings& given, const JobPlace& place) {
    const std::size_t memory = window_memory(clip, sizeof(Real));
    const SolveSettings settings = with_cutoff_in_frames(given, clip, place.folder, memory);
    if (settings.model != Model::coherent) {
        Paper paper = settings.paper;
        paper.threads = context().threads;
        const PaperSolver<Real> solver(paper, ChosenScheme(settings));
        return Job<Real, PaperSolver<Real>>(clip, settings, place, memory, solver).run();
    }
    return Job<Real, Coherent>(clip, settings, place, memory, coherent_model(clip, settings)).run();
}

}  // namespace

Result run_job(Clip& clip, const SolveSettings& settings, const JobPlace& place) {
    try {
        Result result = settings.precision == Precision::single ? run_model<float>(clip, settings, place)
                                                                : run_model<double>(clip, settings, place);
        release_free_memory();
        return result;
    } catch (const InvalidOption&) {
        throw;
    } catch (const InvalidInput& error) {
        throw Failure(clip.name(), error.what());
    }
}

}  // namespace flowsplit::common
