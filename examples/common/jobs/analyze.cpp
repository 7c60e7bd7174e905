#include <optional>
#include <vector>

#include "flowsplit/analysis/relative.hpp"
#include "instances/analysis.hpp"
#include "jobs/jobs.hpp"
#include "measure/findings_json.hpp"
#include "measure/record.hpp"
#include "measure/regions.hpp"
#include "report/explorer.hpp"
#include "report/html_report.hpp"
#include "result/description.hpp"
#include "result/table_formats.hpp"
#include "result/writer.hpp"

namespace flowsplit::common {
namespace {

/// The motion as the options have it measured.
template <Scalar Real>
MotionRecord<Real> record_to_measure(const Result& result, const AnalyzeOptions& options,
                                     const std::optional<Region>& still) {
    MotionRecord<Real> record = record_of<Real>(result, options.fps);
    apply_cutoff(record, options.cutoff);
    try {
        return still ? relative_to(std::move(record), *still) : record;
    } catch (const InvalidInput& error) {
        throw UsageError("--relative-to",
                         error.what() + std::string("; choose a large one with corners or speckle"));
    }
}

Inquiry inquiry_of(const Result& result, const AnalyzeOptions& options) {
    Inquiry inquiry{.min_amplitude = options.min_amplitude,
                    .segment = options.segment,
                    .min_speed = options.min_speed.value_or(default_travel_speed),
                    .modes_only = options.modes_only,
                    .threads = context().threads,
                    .at = options.at};
    if (options.brief) inquiry.min_speed.reset();
    const auto name = [](std::size_t x, std::size_t y) {
        return std::to_string(x) + ',' + std::to_string(y);
    };
    for (const auto [x, y] : options.points) {
        if (x >= result.width() || y >= result.height())
            throw UsageError("--point", name(x, y) + " is outside the frame; the last pixel is " +
                                            name(result.width() - 1, result.height() - 1));
        inquiry.points.push_back({{x, y}});
    }
    for (const std::string& text : options.regions)
        inquiry.regions.push_back({read_region("--region", text, result.height(), result.width()), text});
    return inquiry;
}

std::vector<std::string> csv_tables(bool has_regions) {
    std::vector<std::string> names{"points", "spectra",      "beats",
                                   "sample", "sample_beats", "sample_mean_beat"};
    if (has_regions) names.insert(names.end(), {"regions", "region_spectra"});
    return names;
}

std::vector<std::string> analysis_files(const AnalyzeOptions& options, bool has_rate) {
    std::vector<std::string> names{"sample_parts.npy", "sample_delay.npy"};
    if (!options.brief)
        names.insert(names.begin(), {"amplitude.npy", "period.npy", "travel.npy", "modes.npy"});
    for (const std::string& table : csv_tables(!options.regions.empty())) names.push_back(table + ".csv");
    if (has_rate && !options.brief) names.emplace_back("frequency.npy");
    if (!options.at.empty()) names.emplace_back("shapes.npy");
    if (options.formats.contains("uff")) names.emplace_back("analysis.uff");
    return names;
}

/// Writes all but the arrays, and shows it all.
void publish(const Analysis& analysis, ResultWriter& writer, const fs::path& folder) {
    for (const std::string& name : csv_tables(!analysis.record["regions"].empty()))
        write_csv(*std::ranges::find(analysis.tables, name, &Table::name), writer.path(name + ".csv"));
    if (!analysis.uff.empty()) write_file(writer.path("analysis.uff"), analysis.uff);
    writer.record(analysis.record);
    update_html_report(writer.path("report.html"), folder, analysis.page_findings);
    writer.commit();
}

template <Scalar Real>
void add_maps(const Findings& found, const fs::path& folder, Arrays& arrays) {
    const auto add = [&](const char* name, const xt::xtensor<double, 2>& map, const auto& convert) {
        std::vector<Real> stored(map.size());
        std::ranges::transform(map.storage(), stored.begin(),
                               [&](double value) { return static_cast<Real>(convert(value)); });
        const auto array = new_array(folder, name, npy_type_of<Real>, {map.shape(0), map.shape(1)});
        array->template write<Real>(0, stored);
        arrays[name] = array;
    };
    add("amplitude.npy", found.maps.amplitude, std::identity{});
    add("period.npy", found.maps.period, std::identity{});
    if (found.units.fps)
        add("frequency.npy", found.maps.period, [&](double period) { return found.units.hertz(period); });
}

/// A map of the sample over cells, with a value for each pixel.
std::shared_ptr<NpyFile> sample_array(const char* name, const xt::xtensor<double, 2>& map, double scale,
                                      const Result& result, const fs::path& folder) {
    const std::size_t height = result.height(), width = result.width();
    std::vector<float> values(height * width, NAN);
    for (std::size_t i = 0; i < values.size() && map.size() > 0; ++i)
        values[i] = static_cast<float>(
            scale * map(i / width * map.shape(0) / height, i % width * map.shape(1) / width));
    auto array = new_array(folder, name, npy_type_of<float>, {height, width});
    array->write<float>(0, values);
    return array;
}

std::shared_ptr<NpyFile> shape_array(const char* name, const std::vector<Mode<float>>& modes,
                                     const Result& result, const fs::path& folder) {
    using Element = std::complex<float>;
    auto shapes = new_array(folder, name, {.kind = 'c', .bytes = sizeof(Element)},
                            {modes.size(), result.height(), result.width(), 2});
    for (std::size_t k = 0; k < modes.size(); ++k) {
        const auto& shape = modes[k].shape;
        shapes->write<Element>(k * shape.size(), {shape.data(), shape.size()});
    }
    return shapes;
}

Json analysis_record(const Findings& found, const std::vector<Table>& all, const Inquiry& inquiry,
                     const AnalyzeOptions& options) {
    Json record{{"format", result_format}};
    record.update(findings_json(found, all));
    record["settings"] = {{"min_amplitude", found.measure.min_amplitude},
                          {"min_speed", or_null(inquiry.min_speed)},
                          {"segment", found.measure.segment},
                          {"cutoff", or_null(found.cutoff)},
                          {"relative_to", or_null(options.relative_to)},
                          {"at", options.at}};
    record["travelling_share"] = or_null(found.travelling_share);
    record["files"] = analysis_files(options, found.units.fps.has_value());
    return record;
}

}  // namespace

Analysis run_analyze(const Result& result, const AnalyzeOptions& options, const Context& context) {
    const InContext inside(context);
    result.require_usable(result.name());
    Inquiry inquiry = inquiry_of(result, options);
    std::optional<Region> still;
    if (options.relative_to)
        still = read_region("--relative-to", *options.relative_to, result.height(), result.width());
    MotionRecord<float> record = record_to_measure<float>(result, options, still);
    inquiry.pixel = pixel_length_of(result, options.pixel_size, record.warnings);
    const bool writes_uff = options.formats.contains("uff");
    if (writes_uff && !record.timing.fps)
        throw UsageError("--write", "uff needs the frame rate, which this result lacks; give it with --fps");
    if (writes_uff && !RealUnits{inquiry.pixel}.has_lengths())
        record.warnings.emplace_back(
            "the lengths in analysis.uff are pixels, which other programs may take for metres; give "
            "--pixel-size");

    const auto measure = [&](const fs::path& folder) {
        Arrays arrays;
        const bool has_maps = !options.modes_only && !options.brief;
        if (has_maps) {
            const auto travel = new_array(folder, "travel.npy", npy_type_of<bool>,
                                          {result.fields(), result.height(), result.width()});
            inquiry.write_travel = [&result, travel](std::size_t field, std::size_t first_row,
                                                     std::span<const bool> rows) {
                travel->write((field * result.height() + first_row) * result.width(), rows);
            };
            arrays["travel.npy"] = travel;
        }
        const auto in_doubles = [&] {
            MotionRecord<double> precise = record_to_measure<double>(result, options, still);
            precise.warnings = record.warnings;
            return analyze(precise, inquiry, stage_observer());
        };
        const auto found = std::make_shared<const Findings>(
            result.is_double() ? in_doubles() : analyze(record, inquiry, stage_observer()));
        if (has_maps) (result.is_double() ? add_maps<double> : add_maps<float>)(*found, folder, arrays);
        if (!options.modes_only) {
            arrays["sample_parts.npy"] =
                sample_array("sample_parts.npy", found->sample.part_map, 1, result, folder);
            arrays["sample_delay.npy"] = sample_array("sample_delay.npy", found->sample.delay_map,
                                                      found->units.time(1), result, folder);
        }
        if (!options.brief) arrays["modes.npy"] = shape_array("modes.npy", found->modes, result, folder);
        if (!options.at.empty())
            arrays["shapes.npy"] = shape_array("shapes.npy", found->shapes, result, folder);
        Analysis analysis{.summary = summary(*found), .tables = tables(*found), .arrays = std::move(arrays)};
        analysis.record = analysis_record(*found, analysis.tables, inquiry, options);
        if (writes_uff) analysis.uff = uff_text(*found);
        analysis.page_findings = [record, found, relative = options.relative_to, brief = options.brief] {
            Json data = explorer_data(record, *found, brief);
            data["relative_to"] = or_null(relative);
            return data;
        };
        return analysis;
    };
    const auto measure_and_store = [&] {
        ResultWriter writer(result.folder(), ResultWriter::Layer::analysis,
                            analysis_files(options, record.timing.fps.has_value()));
        require_disk_space(result.folder(),
                           static_cast<double>((result.fields() + 32 + 16 * options.at.size()) *
                                               result.height() * result.width()));
        Analysis analysis = measure(writer.staging().files());
        publish(analysis, writer, result.folder());
        return analysis;
    };
    Analysis analysis = options.store ? measure_and_store() : measure({});
    for (const Json& warning : analysis.record["warnings"]) warn(warning);
    return analysis;
}

void save_analysis(const Analysis& analysis, const fs::path& folder, const Context& context) {
    const InContext inside(context);
    ResultWriter writer(folder, ResultWriter::Layer::analysis, analysis.record["files"]);
    for (const auto& [name, array] : analysis.arrays) array->save(writer.path(name));
    publish(analysis, writer, folder);
}

}  // namespace flowsplit::common
