#include <cmath>
#include <iostream>
#include <memory>
#include <optional>
#include <vector>

#include "base/console.hpp"
#include "base/pipeline.hpp"
#include "commands/arguments.hpp"
#include "commands/commands.hpp"
#include "draw/sheet.hpp"
#include "flags/regions.hpp"
#include "flags/values.hpp"
#include "flowsplit/analysis/travel.hpp"
#include "measure/record.hpp"
#include "measure/summary.hpp"
#include "measure/tables.hpp"
#include "report/html_report.hpp"
#include "result/arrays.hpp"
#include "result/description.hpp"
#include "result/stored_modes.hpp"
#include "result/writer.hpp"

namespace flowsplit::cli {
namespace {

struct AnalyzeJob {
    fs::path folder;
    Inquiry inquiry;
    std::vector<std::string> regions;
    std::optional<std::string> still;
    std::optional<Cutoff> cutoff;
    double min_speed = default_travel_speed;
};

Place parse_point(const std::string& flag, const std::string& text) {
    const auto pieces = split(text, ',');
    if (pieces.size() != 2)
        throw UsageError(flag, "'" + text + "' is not a point; write X,Y, such as 228,324");
    const auto nearest = [&](std::string_view piece) {
        const double value = std::round(parse_number(flag, piece));
        if (value < 0 || value > 1e9)
            throw UsageError(flag, text + " is outside the frame; count pixels from 0,0");
        return static_cast<std::size_t>(value);
    };
    return point_place(nearest(pieces[0]), nearest(pieces[1]));
}

template <Scalar Real>
void write_maps(const Findings& found, const ResultWriter& writer) {
    const auto write = [&](const char* name, const xt::xtensor<double, 2>& map, const auto& convert) {
        auto stored = xt::xtensor<Real, 2>::from_shape(map.shape());
        std::ranges::transform(map.storage(), stored.data(),
                               [&](double value) { return static_cast<Real>(convert(value)); });
        write_array(writer.path(name), stored);
    };
    write("amplitude.npy", found.maps.amplitude, std::identity{});
    write("period.npy", found.maps.period, std::identity{});
    if (found.units.fps)
        write("frequency.npy", found.maps.period, [&](double period) { return found.units.hertz(period); });
}

/// Returns the share of all samples that travel.
double write_travel(const ResultReader& result, const AnalyzeJob& job, const fs::path& path) {
    ProgressBar bar("Finding what travels", job.inquiry.resources.quiet);
    File file = start_npy<bool>(path, {result.fields(), result.height(), result.width()});
    const auto steady = part_reader<float>(result, Part::steady);
    const auto fields = static_cast<double>(result.fields());
    double share = 0;
    const auto write = [&](std::size_t t, const Mask& mask) {
        append_elements(file, mask);
        share +=
            static_cast<double>(std::ranges::count(mask.storage(), true)) / static_cast<double>(mask.size());
        bar.update(static_cast<double>(t + 1) / fields);
    };
    run_pipeline(
        0, result.fields(), std::min(thread_count(job.inquiry.resources.threads), 2),
        [&](std::size_t t) { return field_of(steady, t); },
        [&](const FlowField<float>& field) { return travel_mask(field, job.min_speed); }, write);
    return share / fields;
}

/// Checks the places against the result, and makes that relative to the still one.
void find_places(AnalyzeJob& job, ResultReader& result) {
    for (const auto& [name, point] : job.inquiry.points) {
        if (point.x < result.width() && point.y < result.height()) continue;
        throw UsageError("--point", name + " is outside the frame; the last pixel is " +
                                        point_place(result.width() - 1, result.height() - 1).name);
    }
    for (const std::string& text : job.regions)
        job.inquiry.regions.push_back({text, read_region("--region", text, result.height(), result.width())});
    if (!job.still) return;
    const Region still = read_region("--relative-to", *job.still, result.height(), result.width());
    try {
        result.take_relative_to(still);
    } catch (const InvalidInput& error) {
        throw UsageError("--relative-to", error.what() + std::string("; choose one with corners or speckle"));
    }
}

void analyze(AnalyzeJob job) {
    const Inquiry& inquiry = job.inquiry;
    Measure{.min_amplitude = inquiry.min_amplitude.value_or(0)}.validate();
    if (job.min_speed < 0)
        throw UsageError("--min-speed",
                         "must be a finite number, 0 or more, not " + number_text(job.min_speed));
    ResultReader result(job.folder);
    result.split_to_measure(job.cutoff, inquiry.resources, inquiry.fps);
    require_usable(result, job.folder);
    find_places(job, result);

    std::vector<std::string> names{"amplitude.npy", "period.npy", "travel.npy", "modes.npy"};
    std::ranges::copy(table_names(inquiry), std::back_inserter(names));
    if (inquiry.fps || result.fps()) names.emplace_back("frequency.npy");
    ResultWriter writer(job.folder, ResultWriter::Layer::analysis, names);
    require_disk_space(job.folder,
                       static_cast<double>((result.fields() + 24) * result.height() * result.width()));

    const Findings found = investigate(result, inquiry);
    result.is_double() ? write_maps<double>(found, writer) : write_maps<float>(found, writer);
    write_mode_shapes(writer.path("modes.npy"), found.modes, result);
    write_tables(found, writer.staging().files());
    const double travelling = write_travel(result, job, writer.path("travel.npy"));
    Json record = findings_json(found);
    record["settings"] = {{"min_amplitude", found.measure.min_amplitude},
                          {"min_speed", job.min_speed},
                          {"segment", found.measure.segment},
                          {"cutoff", or_null(result.cutoff())},
                          {"relative_to", or_null(job.still)}};
    record["travelling_share"] = travelling;
    writer.record(record);
    update_html_report(writer.path("report.html"), result, found, job.still);
    writer.commit();
    for (const std::string& warning : found.warnings) warn(warning);
    std::cout << summary_text(found, result);
    if (found.shot.fields > 0) std::cout << rounded_text(100 * travelling) << "% of the picture travels.\n";
}

}  // namespace

void add_analyze(CLI::App& app) {
    const auto job = std::make_shared<AnalyzeJob>();
    CLI::App& command = *app.add_subcommand("analyze", "Measure what oscillates: maps, modes and beats");
    add_result_argument(command, job->folder);
    add_value(
        command, "--point", "X,Y", "A pixel to trace; may be repeated (default: the strongest oscillation)",
        [job](const auto& flag, const auto& text) { job->inquiry.points.push_back(parse_point(flag, text)); })
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    add_value(command, "--region", "X,Y,W,H",
              "A rectangle, or a mask file, to measure as one; may be repeated",
              [job](const auto&, const auto& text) { job->regions.push_back(text); })
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    add_value(command, "--relative-to", "X,Y,W,H",
              "A rectangle or a mask file that should be still; its rigid motion is taken off",
              [job](const auto&, const auto& text) { job->still = text; });
    add_value(command, "--pixel-size", "L",
              "What a pixel of the input covers, such as 4um or 0.12mm (default: the file's)",
              [job](const auto& flag, const auto& text) {
                  job->inquiry.pixel_size = parse_pixel_size(flag, text);
              });
    add_value(command, "--fps", "F", "The frame rate, for results in hertz (default: the input's)",
              [job](const auto& flag, const auto& text) { job->inquiry.fps = parse_fps(flag, text); });
    add_value(
        command, "--min-amplitude", "A",
        "Pixels of amplitude under which there is no period (default 0.01, or by the paths' uncertainty)",
        [job](const auto& flag, const auto& text) { job->inquiry.min_amplitude = parse_number(flag, text); });
    add_value(command, "--min-speed", "V", "Pixels per frame above which a thing travels (default 0.1)",
              [job](const auto& flag, const auto& text) { job->min_speed = parse_number(flag, text); });
    add_value(command, "--segment", "N",
              "Frames in one spectrum (default 256, or 4 times the cut-off if more)",
              [job](const auto& flag, const auto& text) {
                  job->inquiry.segment = parse_count(flag, text, 8, 1U << 24);
              });
    add_path_cutoff_flag(command, job->cutoff, "track's, or the clip's length");
    add_resource_flags(command, job->inquiry.resources);
    command.callback([job] { analyze(*job); });
}

}  // namespace flowsplit::cli
