#include "jobs/result_folder.hpp"

#include "jobs/jobs.hpp"
#include "report/html_report.hpp"
#include "result/exports.hpp"

namespace flowsplit::common {
namespace {

std::string stem_of(const std::string& array) { return fs::path(array).stem().string(); }

/// The .flo files take the motion, and TIFF its uncertainty too.
bool holds_motion(const std::string& array) {
    return array == path_files[0] || std::ranges::count(part_files, array) > 0;
}
bool holds_vectors(const std::string& array) { return holds_motion(array) || array == "uncertainty.npy"; }

std::vector<std::string> file_names(const std::set<std::string>& formats,
                                    const std::vector<std::string>& arrays) {
    std::vector<std::string> names;
    for (const std::string& array : arrays) {
        if (formats.contains("npy")) names.push_back(array);
        if (formats.contains("tiff") && holds_vectors(array)) names.push_back(stem_of(array) + ".tif");
    }
    if (formats.contains("flo")) names.emplace_back(flo_folder);
    if (formats.contains("html")) names.emplace_back("report.html");
    return names;
}

}  // namespace

ResultFolder::ResultFolder(const ResultPlace& place, const std::vector<std::string>& arrays,
                           const std::vector<fs::path>& inputs)
    : place_(place),
      writer_(place.folder, ResultWriter::Layer::decomposition, file_names(place.formats, arrays), inputs) {}

Result ResultFolder::publish(const Result& result, Clip* clip, const PageFindings& findings) {
    const std::set<std::string>& formats = place_.formats;
    Json report = result.report();
    report.erase("files");
    report["settings"]["write"] = formats;
    for (const char* name : path_files) {
        if (!result.arrays().contains(name)) writer_.omit(name);
    }
    writer_.record(report);
    const Result written(report, result.arrays());

    for (const auto& [name, array] : result.arrays()) {
        if (formats.contains("flo") && holds_motion(name)) export_flo(*array, stem_of(name), writer_);
        if (formats.contains("tiff") && holds_vectors(name))
            export_tiff(*array, stem_of(name), result.recorded("/input/fps"), writer_);
    }
    if (formats.contains("html") && findings)
        write_file(writer_.path("report.html"), small_html_report(clip, written, findings));
    if (formats.contains("html") && !findings) write_html_report(writer_.path("report.html"), clip, written);
    check_interrupt();
    for (const auto& [name, array] : formats.contains("npy") ? result.arrays() : Arrays{})
        writer_.add_array(name, *array);
    writer_.commit();
    return formats.contains("npy") ? Result(place_.folder) : written;
}

void save_result(const Result& result, const ResultPlace& place, const Context& context) {
    const InContext inside(context);
    const std::unique_ptr<Clip> clip = result.reopen_clip();
    std::vector<std::string> names;
    for (const auto& [name, array] : result.arrays()) names.push_back(name);
    ResultFolder(place, names, clip ? clip->files() : std::vector<fs::path>{}).publish(result, clip.get());
}

std::string report_page_of(const Result& result, const Analysis* analysis, const Context& context) {
    const InContext inside(context);
    return small_html_report(result.reopen_clip().get(), result,
                             analysis != nullptr ? analysis->page_findings : PageFindings{});
}

}  // namespace flowsplit::common
