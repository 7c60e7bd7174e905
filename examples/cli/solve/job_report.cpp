#include "solve/job_report.hpp"

#include "base/console.hpp"
#include "base/team.hpp"
#include "base/text.hpp"
#include "flowsplit/detail/parallel.hpp"
#include "result/description.hpp"
#include "solve/window_record.hpp"

namespace flowsplit::cli {
namespace {

void warn_of_trouble(const detail::SolveSummary& summary, Model model) {
    if (summary.cramped)
        warn(
            "the tiles are small for motion this fast, which may be missed; raise --memory, or lower "
            "--scale");
    if (summary.status == Status::converged) return;
    const std::string cure =
        model == Model::coherent
            ? "the frames may be too noisy or too far apart; try --preset accurate, or a lower --scale"
        : summary.status == Status::diverged ? "the flow is not usable; lower --step, or leave it out"
        : summary.status == Status::stalled  ? "use --precision double, or raise --tolerance"
                                             : "raise --max-iterations or --tolerance";
    warn("not converged (" + std::string(to_string(summary.status)) + ") after " +
         counted(static_cast<std::size_t>(summary.iterations), "iteration") + "; " + cure);
}

}  // namespace

Json job_report(Clip& clip, const SolveSettings& settings, const detail::WindowPlan& plan,
                const WorkFolder& work, std::size_t resumed) {
    detail::SolveSummary total;
    double seconds = 0;
    Json first;
    Json windows = Json::array();
    for (std::size_t index = 0; index < plan.count(clip.length()); ++index) {
        const auto record = work.finished_window(index, false);
        if (!record) {
            throw Failure(clip.name(), "window " + std::to_string(index) +
                                           " was not written; all ranks must share the output folder");
        }
        const detail::SolveSummary summary = summary_of(*record);
        total.add(summary);
        seconds += record->at("seconds").get<double>();
        if (index == 0) first = *record;
        windows.push_back(record->at("window"));
        windows.back()["tiles"] = summary.tiles;
        windows.back().update(summary_json(summary));
    }
    warn_of_trouble(total, settings.model);

    Json used = describe_model(settings, clip.length());
    used.update(describe_selection(clip.selection()));
    used["window"] = std::min(plan.frames, clip.length());
    used["memory"] = settings.resources.memory_budget();
    used["threads"] = detail::thread_count(settings.resources.threads);
    used["ranks"] = team().size;

    Json report{{"version", FLOWSPLIT_VERSION}};
    report.update(summary_json(total));
    report["solve_seconds"] = seconds;
    report["input"] = describe_input(clip);
    report["settings"] = used;
    report["windows"] = windows;
    report["resumed_windows"] = resumed;
    report["convergence"] = first.at("convergence");
    report["convergence_every"] = first.at("convergence_every");
    return report;
}

}  // namespace flowsplit::cli
