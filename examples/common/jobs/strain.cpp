#include "flowsplit/analysis/strain.hpp"

#include "base/machine.hpp"
#include "jobs/jobs.hpp"
#include "measure/findings_json.hpp"
#include "measure/record.hpp"
#include "measure/regions.hpp"
#include "result/table_formats.hpp"
#include "strain/page_frame.hpp"
#include "strain/section.hpp"
#include "strain/strain_json.hpp"
#include "strain/vtk_series.hpp"

namespace flowsplit::common {
namespace {

using Formats = std::set<std::string>;

/// The maps of the paths, which the result holds and its record holds again.
constexpr std::size_t path_map_bytes = 7 * sizeof(float);

/// The result's clip, if it is still there and reading it fits the memory.
std::unique_ptr<Clip> clip_to_show(const Result& result) {
    std::unique_ptr<Clip> clip = result.reopen_clip();
    if (clip && clip->working_memory() > context().memory_beside(memory_to_show(result))) clip.reset();
    return clip;
}

/// The files of a strain in the folder of its result, while they are being written.
class StrainFolder {
public:
    /// Fails at once if they cannot be written, or would not fit the disk.
    StrainFolder(const Result& result, const fs::path& folder, const Formats& formats)
        : result_(result),
          formats_(formats),
          shared_page_(shared_page_in(folder)),
          writer_(folder, ResultWriter::Layer::strain, file_names()) {
        const std::size_t frames = result.fields() + 1, of_arrays = 4 * sizeof(float);
        const std::size_t of_vtk = formats.contains("vtk") ? vtk_series_bytes() : 0;
        const std::size_t of_page = (formats.contains("html") ? strain_section_bytes : 0) +
                                    (shared_page_.empty() ? 0 : fs::file_size(shared_page_));
        require_disk_space(folder, static_cast<double>(result.height() * result.width() *
                                                           ((frames + 1) * of_arrays + frames * of_vtk) +
                                                       of_page));
    }

    /// Arrays that are made here need not be copied.
    [[nodiscard]] fs::path drafts() { return writer_.staging().scratch(); }

    void publish(const StrainResult& strain) {
        write_csv(strain.tables.at(0), writer_.path("gauges.csv"));
        Json record = strain.record;
        record["settings"]["write"] = formats_;
        writer_.record(record);
        if (formats_.contains("vtk")) export_vtk_series(result_, strain, writer_);
        const fs::path page = writer_.path("report.html");
        if (formats_.contains("html")) {
            write_strain_report(page, shared_page_, result_, &strain, clip_to_show(result_).get());
        } else if (!shared_page_.empty()) {
            write_strain_report(page, shared_page_, result_, nullptr, nullptr);
        }
        for (const auto& [name, array] : formats_.contains("npy") ? strain.arrays : Arrays{})
            writer_.add_array(name, *array);
        writer_.commit();
    }

private:
    /// The page that `track` wrote, if it did. It stays among the files of that.
    static fs::path shared_page_in(const fs::path& folder) {
        const auto lists_page = [&](const char* record) {
            return std::ranges::count(recorded_files(folder, record), "report.html") > 0;
        };
        return lists_page("report.json") && !lists_page("strain.json") ? folder / "report.html" : fs::path();
    }

    [[nodiscard]] std::vector<std::string> file_names() const {
        std::vector<std::string> names{"gauges.csv"};
        if (formats_.contains("npy"))
            names.insert(names.end(), {tensor_file, strain_uncertainty_file, resolution_file, turn_file});
        if (formats_.contains("vtk")) names.insert(names.end(), {vtk_series_file, vtk_folder});
        if (formats_.contains("html") && shared_page_.empty()) names.emplace_back("report.html");
        return names;
    }

    const Result& result_;
    const Formats& formats_;
    fs::path shared_page_;
    ResultWriter writer_;
};

Straining straining_of(const Result& result, const StrainOptions& options) {
    const std::size_t pixels = result.height() * result.width();
    if (context().memory_beside(memory_to_show(result)) == 0) {
        throw UsageError("--memory",
                         "the strain of frames of " + dimensions_text(result.width(), result.height()) +
                             " needs more than " +
                             size_text(static_cast<double>(program_memory + memory_to_show(result))) +
                             "; give more, or track with --crop or --scale");
    }
    Straining straining{.measure = options.measure,
                        .window = options.window,
                        .fps = options.fps,
                        .memory = context().memory_beside(2 * path_map_bytes * pixels),
                        .threads = context().threads};
    for (const auto [x1, y1, x2, y2] : options.gauges) straining.gauges.push_back({x1, y1, x2, y2});
    for (const std::string& text : options.regions)
        straining.regions.push_back({read_region("--region", text, result.height(), result.width()), text});
    return straining;
}

/// The library's `strain`, whose refusal of a gauge or a region becomes that of its flag.
StrainSummary strain_of(const MotionRecord<float>& record, const StrainWriter<float>& write,
                        const Straining& straining) {
    try {
        return strain(record, write, straining, stage_observer());
    } catch (const InvalidInput& error) {
        const std::string problem = error.what();
        for (const std::string thing : {"gauge", "region"}) {
            if (!problem.starts_with("the " + thing + ' ')) continue;
            throw UsageError("--" + thing, problem +
                                               "; choose pixels of the reference frame that have texture, "
                                               "counted after any --crop and --scale");
        }
        throw;
    }
}

/// The arrays go to `folder`, or without one have no name.
StrainResult measure_strain(const Result& result, const StrainOptions& options, Straining straining,
                            const fs::path& folder) {
    MotionRecord<float> record = record_of<float>(result, options.fps);
    straining.pixel = pixel_length_of(result, options.pixel_size, record.warnings);
    const auto [frames, height, width] = record.displacement.shape;
    const auto tensors = new_array(folder, tensor_file, npy_type_of<float>, {frames, height, width, 3});
    const auto turns = new_array(folder, turn_file, npy_type_of<float>, {frames, height, width});
    // The disk works on each million pixels while the next are measured.
    const std::size_t frames_in_batch = (1U << 20) / (height * width) + 1;
    const bool is_kept = !folder.empty() && options.formats.contains("npy");
    const auto write = [&](std::size_t t, std::span<const float> tensor, std::span<const float> turn) {
        tensors->write(t * tensor.size(), tensor);
        turns->write(t * turn.size(), turn);
        if (is_kept && (t + 1) % frames_in_batch == 0) tensors->start_sync(), turns->start_sync();
    };
    const auto found = std::make_shared<const StrainSummary>(strain_of(record, write, straining));
    StrainResult measured{.summary = summary(*found),
                          .tables = tables(*found),
                          .arrays = {{tensor_file, tensors},
                                     {turn_file, turns},
                                     {strain_uncertainty_file, NpyFile::holding(found->uncertainty)},
                                     {resolution_file, NpyFile::holding(found->resolution)}},
                          .found = found};
    measured.record = strain_json(measured);
    return measured;
}

}  // namespace

StrainResult run_strain(const Result& result, const StrainOptions& options, const Context& context) {
    const InContext inside(context);
    if (!result.is_tracked()) {
        throw Failure(
            result.name(),
            "it is a flow from decompose, and strain needs the paths of material points; run flowsplit "
            "track on the clip");
    }
    Straining straining = straining_of(result, options);
    std::optional<StrainFolder> output;
    if (options.store) output.emplace(result, result.folder(), options.formats);
    StrainResult measured =
        measure_strain(result, options, std::move(straining), output ? output->drafts() : "");
    release_free_memory();
    if (output) output->publish(measured);
    for (const std::string& warning : measured.found->warnings) warn(warning);
    return measured;
}

void save_strain(const Result& result, const StrainResult& strain, const StrainPlace& place,
                 const Context& context) {
    const InContext inside(context);
    StrainFolder(result, place.folder, place.formats).publish(strain);
}

std::string strain_page_of(const Result& result, const StrainResult& strain, const Context& context) {
    const InContext inside(context);
    return small_strain_report(result, strain, clip_to_show(result).get());
}

}  // namespace flowsplit::common
