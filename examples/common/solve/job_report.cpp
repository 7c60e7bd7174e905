#include "solve/job_report.hpp"

#include "base/context.hpp"
#include "base/text.hpp"
#include "flowsplit/core/threads.hpp"
#include "instances/solvers.hpp"
#include "options/spellings.hpp"
#include "result/description.hpp"
#include "solve/window_record.hpp"

namespace flowsplit::common {
namespace {

void warn_of_trouble(const WindowSummary& summary, Model model) {
    if (summary.cramped)
        warn(
            "the tiles are small for motion this fast, which may be missed; raise --memory, or lower "
            "--scale");
    for (const std::string& warning : event_warnings(summary.events)) warn(warning);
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

Json describe_model(const SolveSettings& settings, std::size_t frames) {
    Json json{{"model", spelling(settings.model)}, {"precision", spelling(settings.precision)}};
    if (settings.model == Model::coherent) {
        json["preset"] = spelling(settings.coherent.preset);
        json["cutoff"] = settings.coherent.cutoff;
        return json;
    }
    const Paper& paper = settings.paper;
    json["alpha1"] = paper.alpha1;
    if (settings.model == Model::paper) {
        json["alpha2"] = equivalent_alpha2(paper, grid_spacing({frames, 1, 1}, paper.units));
        json["cutoff"] =
            paper.cutoff || paper.units == Units::pixel ? Json(equivalent_cutoff(paper)) : Json();
        json["anchor"] = spelling(paper.anchor);
    }
    if (settings.model != Model::horn_schunck) {
        json["lambda"] = paper.lambda;
        json["epsilon"] = paper.epsilon;
    }
    json["units"] = spelling(paper.units);
    json["derivatives"] = spelling(paper.derivatives);
    json["stencil"] = spelling(paper.stencil);
    json["scheme"] = spelling(settings.scheme);
    if (settings.scheme == Scheme::fixed_point) json["step"] = or_null(settings.step);
    json["max_iterations"] = paper.max_iterations.value_or(ChosenScheme(settings).default_max_iterations);
    json["tolerance"] = paper.tolerance;
    return json;
}

Json job_report(Clip& clip, const SolveSettings& settings, const WindowPlan& plan, const WorkFolder& work,
                std::size_t resumed) {
    WindowSummary total;
    double seconds = 0;
    Json first;
    Json windows = Json::array();
    for (std::size_t index = 0; index < plan.count(clip.length()); ++index) {
        const auto record = work.finished_window(index, false);
        if (!record) {
            throw Failure(clip.name(), "window " + std::to_string(index) +
                                           " was not written; all ranks must share the output folder");
        }
        const WindowSummary summary = summary_of(*record);
        total.add(summary);
        seconds += record->at("seconds").get<double>();
        if (index == 0) first = *record;
        windows.push_back(record->at("window"));
        windows.back()["tiles"] = summary.tiles;
        windows.back().update(summary_json(summary));
    }
    warn_of_trouble(total, settings.model);

    Json used = describe_model(settings, clip.length());
    if (settings.cutoff) used["cutoff_given"] = settings.cutoff->text;
    used.update(describe_selection(clip.selection()));
    used["window"] = std::min(plan.frames, clip.length());
    used["memory"] = context().memory_budget();
    used["threads"] = thread_count(context().threads);
    used["ranks"] = team().size;

    Json report{{"kind", "decompose"}, {"version", version_text}};
    report.update(summary_json(total));
    report["solve_seconds"] = seconds;
    report["input"] = describe_input(clip);
    report["settings"] = used;
    report.update(findings_json(total));
    report["windows"] = windows;
    report["resumed_windows"] = resumed;
    report["convergence"] = first.at("convergence");
    report["convergence_every"] = first.at("convergence_every");
    return report;
}

}  // namespace flowsplit::common
