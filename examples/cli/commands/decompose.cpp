#include <memory>
#include <set>

#include "base/console.hpp"
#include "base/team.hpp"
#include "commands/commands.hpp"
#include "commands/result_flags.hpp"
#include "measure/doubts.hpp"
#include "report/html_report.hpp"
#include "result/exports.hpp"
#include "solve/job.hpp"

namespace flowsplit::cli {
namespace {

struct DecomposeRequest {
    Selection selection;
    SolveSettings settings;
    ResultRequest result;
};

std::vector<std::string> result_names(const std::set<std::string>& formats) {
    std::vector<std::string> names;
    for (const Part part : both_parts) {
        if (formats.contains("npy")) names.push_back(to_string(part) + ".npy");
        if (formats.contains("tiff")) names.push_back(to_string(part) + ".tif");
    }
    if (formats.contains("flo")) names.emplace_back(flo_folder);
    if (formats.contains("html")) names.emplace_back("report.html");
    return names;
}

void run_decompose(const DecomposeRequest& request) {
    const auto& [selection, settings, output] = request;
    const auto& [folder, formats] = output;
    const bool quiet = settings.resources.quiet;
    Clip clip(selection);
    JobPlace place{
        .folder = staging_scratch(folder, decomposition_staging),
        .shown = folder,
        .extra_bytes_per_vector = (formats.count("flo") + formats.count("tiff")) * 2 * sizeof(float)};
    if (!team().leads()) {
        run_job(clip, settings, place);
        return;
    }

    ResultWriter writer(folder, ResultWriter::Layer::decomposition, result_names(formats), clip.files());
    place.resumable = [&writer](bool keep) { writer.staging().keep_unfinished(keep); };
    const auto record = [&](const Json& report) {
        writer.record(report);
        fs::copy_file(writer.path("report.json"), place.folder / "report.json",
                      fs::copy_options::overwrite_existing);
    };
    Json report = run_job(clip, settings, place);
    report["settings"]["write"] = formats;
    record(report);
    const auto slow = slow_motion_in(ResultReader(place.folder));
    if (slow) warn(slow_motion_warning(*slow, clip.fps()));
    report["slow_motion"] =
        slow ? Json{{"period", slow->period}, {"amplitude", slow->amplitude}, {"cutoff", slow->cutoff}}
             : Json();
    record(report);

    const ResultReader result(place.folder);
    for (const char* name : {"steady.npy", "oscillating.npy"}) {
        if (formats.contains("flo")) export_flo(place.folder / name, writer, quiet);
        if (formats.contains("tiff")) export_tiff(place.folder / name, result.fps(), writer, quiet);
    }
    if (formats.contains("html"))
        write_html_report(writer.path("report.html"), clip, result, settings.resources);
    check_interrupt();
    if (formats.contains("npy")) {
        for (const char* name : {"steady.npy", "oscillating.npy"})
            fs::rename(place.folder / name, writer.path(name));
    }
    writer.commit();
    if (!quiet)
        say("wrote " + counted(result.fields(), "field") + " of " +
            dimensions_text(result.width(), result.height()) + " to " + folder.string());
}

}  // namespace

void add_decompose(CLI::App& app) {
    const auto request = std::make_shared<DecomposeRequest>();
    CLI::App& command =
        *app.add_subcommand("decompose", "Split the motion in a clip into a steady and an oscillating part");
    add_result_flags(command, request->result);
    add_input_flags(command, request->selection);
    add_solve_flags(command, request->settings);
    command.callback([request, &command] {
        check_solve_flags(command, request->settings);
        run_decompose(*request);
    });
}

}  // namespace flowsplit::cli
