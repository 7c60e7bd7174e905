#include <cmath>
#include <iostream>
#include <memory>
#include <optional>
#include <vector>

#include "base/console.hpp"
#include "commands/arguments.hpp"
#include "commands/commands.hpp"
#include "draw/sheet.hpp"
#include "flags/values.hpp"
#include "flowsplit/analysis/travel.hpp"
#include "measure/doubts.hpp"
#include "measure/even_time.hpp"
#include "measure/tables.hpp"
#include "result/arrays.hpp"
#include "result/writer.hpp"

namespace flowsplit::cli {
namespace {

struct AnalyzeJob {
    fs::path folder;
    std::vector<Pixel> points;
    std::optional<double> fps;
    std::optional<Cutoff> cutoff;
    Timing timing;  ///< Even at --fps, or else as recorded.
    double min_amplitude = Measure{}.min_amplitude;
    double min_speed = default_travel_speed;
    std::optional<std::size_t> segment;
    Resources resources;
};

Pixel parse_point(const std::string& flag, const std::string& text) {
    const auto pieces = split(text, ',');
    if (pieces.size() != 2)
        throw UsageError(flag, "'" + text + "' is not a point; write X,Y, such as 228,324");
    const auto nearest = [&](std::string_view piece) {
        const double value = std::round(parse_number(flag, piece));
        if (value < 0 || value > 1e9)
            throw UsageError(flag, text + " is outside the frame; count pixels from 0,0");
        return static_cast<std::size_t>(value);
    };
    return {nearest(pieces[0]), nearest(pieces[1])};
}

std::string point_text(Pixel pixel) { return std::to_string(pixel.x) + "," + std::to_string(pixel.y); }

/// Writes the maps in the precision of the flow, and returns where the oscillation is strongest.
template <Scalar Real>
std::optional<Pixel> write_maps(const ResultReader& result, const Measure& measure, const AnalyzeJob& job,
                                const ResultWriter& writer) {
    ProgressBar bar("Measuring", job.resources.quiet);
    auto maps =
        measured_maps<Real>(result, job.timing, measure, [&](double fraction) { bar.update(fraction); });
    const auto strongest = strongest_pixel(maps);
    write_array(writer.path("amplitude.npy"), maps.amplitude);
    write_array(writer.path("period.npy"), maps.period);
    if (job.fps) {
        for (Real& value : maps.period.storage()) value = static_cast<Real>(*job.fps / value);
        write_array(writer.path("frequency.npy"), maps.period);
    }
    return strongest;
}

/// Returns the share of all samples that travel.
double write_travel(const ResultReader& result, const AnalyzeJob& job, const fs::path& path) {
    ProgressBar bar("Finding what travels", job.resources.quiet);
    File file = start_npy<bool>(path, {result.fields(), result.height(), result.width()});
    const auto steady = part_reader<float>(result, Part::steady);
    const auto fields = static_cast<double>(result.fields());
    double share = 0;
    for (std::size_t t = 0; t < result.fields(); ++t) {
        const Mask mask = travel_mask(field_of(steady, t), job.min_speed);
        append_elements(file, mask);
        share +=
            static_cast<double>(std::ranges::count(mask.storage(), true)) / static_cast<double>(mask.size());
        bar.update(static_cast<double>(t + 1) / fields);
    }
    return share / fields;
}

std::string describe_point(Pixel pixel, const Spectrum& found, std::optional<double> fps) {
    std::string text = point_text(pixel) + ": amplitude " + rounded_text(found.amplitude) + " px, ";
    if (std::isnan(found.period)) return text + "no oscillation\n";
    text += "period " + rounded_text(found.period) + " frames";
    return text + (fps ? ", " + rounded_text(*fps / found.period) + " Hz\n" : "\n");
}

void analyze(AnalyzeJob job) {
    Measure{.min_amplitude = job.min_amplitude}.validate();
    if (job.min_speed < 0)
        throw UsageError("--min-speed",
                         "must be a finite number, 0 or more, not " + number_text(job.min_speed));
    ResultReader result(job.folder);
    result.split_to_measure(job.cutoff, job.resources, job.fps);
    require_usable(result, job.folder);
    for (const Pixel pixel : job.points) {
        if (pixel.x < result.width() && pixel.y < result.height()) continue;
        throw UsageError("--point", point_text(pixel) + " is outside the frame; the last pixel is " +
                                        point_text({result.width() - 1, result.height() - 1}));
    }
    const Timing whole_timing = job.fps ? Timing{.fps = job.fps} : result.timing();
    job.timing = job.fps ? whole_timing : shot_timing(result);
    job.fps = job.timing.fps;
    Measure measure = measure_for(result, job.resources.threads);
    measure.min_amplitude = job.min_amplitude;
    measure.segment = job.segment.value_or(measure.segment);

    std::vector<std::string> names{"amplitude.npy", "period.npy", "travel.npy", "points.csv", "spectra.csv"};
    if (job.fps) names.emplace_back("frequency.npy");
    ResultWriter writer(job.folder, ResultWriter::Layer::analysis, names);
    require_disk_space(job.folder,
                       static_cast<double>((result.fields() + 24) * result.height() * result.width()));

    const auto strongest = result.is_double() ? write_maps<double>(result, measure, job, writer)
                                              : write_maps<float>(result, measure, job, writer);
    const double travelling = write_travel(result, job, writer.path("travel.npy"));
    const std::vector<std::string> doubts = doubts_about(result, slow_motion_in(result), job.fps);
    for (const std::string& doubt : doubts) warn(doubt);
    const Shot shot = result.shot();
    const std::optional<std::string> note = shot_note(result);
    std::string summary = note ? *note + '\n' : "";
    if (job.points.empty() && shot.fields > 0) {
        summary += strongest ? "The strongest oscillation is at " : "Nothing oscillates.\n";
        if (strongest) job.points.push_back(*strongest);
    }
    PointTables tables(writer.path("points.csv"), writer.path("spectra.csv"), whole_timing, shot.first_field);
    Json points = Json::array();
    for (const Pixel pixel : job.points) {
        check_interrupt();
        Spectrum found{.amplitude = NAN, .period = NAN};
        if (shot.fields > 0) {
            const auto at_pixel = [&](const FlowReader<double>& flow) {
                return trace(flow, pixel.x, pixel.y);
            };
            found = spectrum(at_pixel(oscillation_in_even_time<double>(result, job.timing)), measure);
            tables.add(pixel, at_pixel(oscillation_by_frame<double>(result, job.timing)), found);
            summary += describe_point(pixel, found, job.fps);
        }
        points.push_back({{"x", pixel.x},
                          {"y", pixel.y},
                          {"amplitude", found.amplitude},
                          {"period", found.period},
                          {"hertz", job.fps.value_or(NAN) / found.period}});
    }
    writer.record(
        {{"fps", job.fps.value_or(NAN)},
         {"settings",
          {{"min_amplitude", measure.min_amplitude},
           {"min_speed", job.min_speed},
           {"segment", measure.segment}}},
         {"frames", shot.fields > 0 ? Json{shot.first_field, shot.first_field + shot.fields + 1} : Json()},
         {"warnings", doubts},
         {"travelling_share", travelling},
         {"points", points}});
    writer.commit();
    if (shot.fields > 0) summary += rounded_text(100 * travelling) + "% of the picture travels.\n";
    std::cout << summary;
}

}  // namespace

void add_analyze(CLI::App& app) {
    const auto job = std::make_shared<AnalyzeJob>();
    CLI::App& command = *app.add_subcommand("analyze", "Measure what oscillates, how much and how fast");
    add_result_argument(command, job->folder);
    add_value(command, "--point", "X,Y",
              "A pixel to trace; may be repeated (default: the strongest oscillation)",
              [job](const auto& flag, const auto& text) { job->points.push_back(parse_point(flag, text)); })
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    add_value(command, "--fps", "F", "The frame rate, for results in hertz (default: the input's)",
              [job](const auto& flag, const auto& text) { job->fps = parse_fps(flag, text); });
    add_value(command, "--min-amplitude", "A",
              "Pixels of amplitude under which there is no period (default 0.01)",
              [job](const auto& flag, const auto& text) { job->min_amplitude = parse_number(flag, text); });
    add_value(command, "--min-speed", "V", "Pixels per frame above which a thing travels (default 0.1)",
              [job](const auto& flag, const auto& text) { job->min_speed = parse_number(flag, text); });
    add_value(
        command, "--segment", "N", "Frames in one spectrum (default 256, or 4 times the cut-off if more)",
        [job](const auto& flag, const auto& text) { job->segment = parse_count(flag, text, 8, 1U << 24); });
    add_path_cutoff_flag(command, job->cutoff, "track's, or the clip's length");
    add_resource_flags(command, job->resources);
    command.callback([job] { analyze(*job); });
}

}  // namespace flowsplit::cli
