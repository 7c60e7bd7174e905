#include <memory>
#include <set>

#include "base/console.hpp"
#include "base/team.hpp"
#include "commands/commands.hpp"
#include "flags/values.hpp"
#include "report/html_report.hpp"
#include "result/exports.hpp"
#include "solve/job.hpp"

namespace flowsplit::cli {
namespace {

struct DecomposeRequest {
    Selection selection;
    SolveSettings settings;
    fs::path folder;
    std::set<std::string> formats{"npy", "html"};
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
    const auto& [selection, settings, folder, formats] = request;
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
    Json report = run_job(clip, settings, place);
    report["settings"]["write"] = formats;
    writer.record(report);
    fs::copy_file(writer.path("report.json"), place.folder / "report.json",
                  fs::copy_options::overwrite_existing);

    const ResultReader result(place.folder);
    if (formats.contains("flo")) export_flo(result, writer, quiet);
    if (formats.contains("tiff")) export_tiff(result, writer, quiet);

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
    add_value(command, "-o,--output", "DIR", "The folder for the result",
              [request](const std::string& flag, const std::string& text) {
                  if (text.empty()) throw UsageError(flag, "give the name of a folder");
                  request->folder = text;
              })
        ->required();
    add_value(command, "--write", "npy,html,flo,tiff", "What to write besides report.json (default npy,html)",
              [request](const std::string& flag, const std::string& text) {
                  const std::vector<std::string> known{"npy", "html", "flo", "tiff"};
                  request->formats.clear();
                  for (const std::string_view name : split(text, ','))
                      request->formats.insert(known[parse_choice(flag, name, known)]);
              });
    add_input_flags(command, request->selection);
    add_solve_flags(command, request->settings);
    command.callback([request, &command] {
        check_solve_flags(command, request->settings);
        run_decompose(*request);
    });
}

}  // namespace flowsplit::cli
