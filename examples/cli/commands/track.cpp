#include <memory>

#include "base/console.hpp"
#include "commands/arguments.hpp"
#include "commands/commands.hpp"
#include "commands/result_flags.hpp"
#include "flags/spellings.hpp"
#include "flowsplit/track/split.hpp"
#include "report/html_report.hpp"
#include "result/exports.hpp"
#include "track/track_job.hpp"

namespace flowsplit::cli {
namespace {

struct TrackRequest {
    Selection selection;
    TrackSettings settings;
    std::optional<Cutoff> cutoff;
    ResultRequest result;
};

std::vector<std::string> array_names() {
    std::vector<std::string> names(path_files.begin(), path_files.end());
    names.emplace_back(leftover_file);
    return names;
}

std::vector<std::string> track_names(const std::set<std::string>& formats) {
    std::vector<std::string> names;
    if (formats.contains("npy")) names = array_names();
    if (formats.contains("tiff")) names.insert(names.end(), {"displacement.tif", "uncertainty.tif"});
    if (formats.contains("flo")) names.emplace_back(flo_folder);
    if (formats.contains("html")) names.emplace_back("report.html");
    return names;
}

void run_track(const TrackRequest& request) {
    const auto& [folder, formats] = request.result;
    const Resources& resources = request.settings.resources;
    Clip clip(request.selection);
    TrackSettings settings = request.settings;
    if (request.cutoff)
        settings.cutoff = request.cutoff->frames(clip.fps()).value_or(measuring_cutoff(clip.length()));
    ResultWriter writer(folder, ResultWriter::Layer::decomposition, track_names(formats), clip.files());
    const fs::path work = writer.staging().scratch() / "track";
    fs::create_directories(work);
    const std::size_t copies = 1 + formats.count("flo") + formats.count("tiff");
    require_disk_space(folder, static_cast<double>(copies * (clip.length() + 2) * clip.format().pixels()) *
                                   2 * sizeof(float));

    Json report = run_track_job(clip, settings, work);
    report["settings"]["write"] = formats;
    writer.record(report);
    fs::copy_file(writer.path("report.json"), work / "report.json", fs::copy_options::overwrite_existing);

    if (formats.contains("flo")) export_flo(work / "displacement.npy", writer, resources.quiet);
    if (formats.contains("tiff")) {
        for (const char* name : {"displacement.npy", "uncertainty.npy"})
            export_tiff(work / name, clip.fps(), writer, resources.quiet);
    }
    if (formats.contains("html")) {
        ResultReader result(work);
        result.split_to_measure(std::nullopt, resources);
        write_html_report(writer.path("report.html"), clip, result, resources);
    }
    check_interrupt();
    if (formats.contains("npy")) {
        for (const std::string& name : array_names()) fs::rename(work / name, writer.path(name));
    }
    writer.commit();
    if (!resources.quiet) {
        say("wrote the paths of " + dimensions_text(clip.format().width, clip.format().height) +
            " points through " + counted(clip.length(), "frame") + " to " + folder.string());
    }
}

}  // namespace

void add_track(CLI::App& app) {
    const auto request = std::make_shared<TrackRequest>();
    Tracking& tracking = request->settings.tracking;
    CLI::App& command = *app.add_subcommand("track", "Follow every point through the whole clip");
    add_result_flags(command, request->result);
    add_value(command, "--reference", "N",
              "The frame whose pixels are followed, from 0 in --frames (default 0)",
              [&tracking](const auto& flag, const auto& text) {
                  tracking.reference = parse_count(flag, text, 0, 1'000'000'000);
              });
    add_value(command, "--preset", "fast|balanced|accurate", "The effort (default balanced)",
              [&tracking](const auto& flag, const auto& text) {
                  tracking.preset = static_cast<Preset>(parse_choice(flag, text, spellings(Preset{})));
              });
    add_path_cutoff_flag(command, request->cutoff, "none");
    add_input_flags(command, request->selection);
    add_resource_flags(command, request->settings.resources);
    command.callback([request] { run_track(*request); });
}

}  // namespace flowsplit::cli
