#include "report/html_report.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "instances/analysis.hpp"
#include "measure/findings_json.hpp"
#include "measure/record.hpp"
#include "report/explorer.hpp"
#include "report/player.hpp"
#include "report_page.hpp"
#include "result/description.hpp"
#include "result/writer.hpp"

namespace flowsplit::common {
namespace {

constexpr std::size_t most_chart_points = 600, most_page_bytes = 32 << 20;

/// A notebook is saved with all that it shows, and may show many results.
constexpr std::size_t file_picture_bytes = 11'000'000, notebook_picture_bytes = 2'000'000;

constexpr std::string_view findings_start = R"(<script id="findings" type="application/json">)";

/// The maps take every nth pixel: as many as a page can show, and few enough to cost little beside the solve.
std::size_t map_stride(const Result& result) {
    const std::size_t pixels = result.height() * result.width();
    const std::size_t affordable =
        result.is_tracked() ? pixels : std::max(pixels / 16, 500'000 / result.fields());
    return stride_for(result.height(), result.width(),
                      std::clamp<std::size_t>(affordable, 1, most_map_pixels));
}

/// The coherent model's iterations are its fields, and it reports their running total.
Json convergence_data(Json energies, bool by_field) {
    for (std::size_t i = energies.size(); by_field && i-- > 1;) {
        const auto energy = [&](std::size_t k) {
            return energies[k].is_number() ? energies[k].get<double>() : NAN;
        };
        energies[i] = energy(i) - energy(i - 1);
    }
    Json chart{{"by_field", by_field}, {"iterations", Json::array()}, {"energies", Json::array()}};
    const std::size_t step = energies.size() / most_chart_points + 1;
    for (std::size_t i = 0; i < energies.size(); ++i) {
        if (i % step != 0 && i + 1 != energies.size()) continue;
        chart["iterations"].push_back(i + 1);
        chart["energies"].push_back(energies[i]);
    }
    return chart;
}

/// The entries of a table, with long lists, such as thousands of file names, cut short.
Json abridged(Json entries) {
    constexpr std::size_t most = 8;
    for (Json& value : entries) {
        if (!value.is_array() || value.size() <= most) continue;
        const std::size_t rest = value.size() - most;
        value.erase(value.begin() + most, value.end());
        value.push_back("and " + std::to_string(rest) + " more");
    }
    return entries;
}

Json run_data(const Json& report) {
    const Json input = report.value("input", Json::object()),
               settings = report.value("settings", Json::object());
    const bool tracked = report.value("kind", "") == "track";
    Json data{
        {"kind", report.value("kind", "")},
        {"name", report_title(input)},
        {"input", abridged(input)},
        {"settings", abridged(settings)},
        {"convergence", convergence_data(report.value(tracked ? "quality" : "convergence", Json::array()),
                                         settings.value("model", "") == "coherent")}};
    for (const char* key : {"status", "iterations", "energy", "residual", "solve_seconds"}) {
        data["outcome"][key] = report.value(key, Json());
    }
    data["stage_seconds"] = report.value("stage_seconds", Json());
    data["doubts"] = report.value("doubts", Json::array());
    if (report.contains("windows")) data["outcome"]["windows"] = report["windows"].size();
    return data;
}

/// What `analyze` would find with nothing set, on as many pixels as the page shows.
Json own_findings(const Result& result) {
    MotionRecord<float> record = record_of<float>(result);
    const Inquiry inquiry{.pixel = pixel_length_of(result, {}, record.warnings),
                          .min_speed = std::nullopt,
                          .stride = map_stride(result),
                          .threads = context().threads};
    return explorer_data(record, analyze(record, inquiry, stage_observer()));
}

void write_page(Clip* clip, const Result& result, const PageFindings& findings, std::size_t room_for_pictures,
                const TextWriter& write) {
    TemplateWriter page(report_page, write);
    Json data = run_data(result.report());
    if (result.is_tracked()) data["check"] = check_data(record_of<float>(result));
    page.write_up_to("{{pictures}}");
    data["player"] = write_player(clip, result, room_for_pictures, write);
    page.write_up_to("{{data}}");
    write(script_text(data));
    page.write_up_to("{{findings}}");
    write(script_text(findings ? findings() : own_findings(result)));
    page.finish();
}

}  // namespace

std::string report_title(const Json& input) {
    const Json paths = input.value("paths", Json::array());
    if (input.value("kind", "") == "array") return "An array";
    if (paths.empty() || !paths[0].is_string()) return "A result";
    if (paths[0] == "-") return "Standard input";
    const fs::path name = fs::path(paths[0].get<std::string>()).lexically_normal();
    const std::string title = (name.has_filename() ? name : name.parent_path()).filename().string();
    return paths.size() > 1 ? title + " and " + std::to_string(paths.size() - 1) + " more" : title;
}

void write_html_report(const fs::path& file, Clip* clip, const Result& result) {
    File page(file, File::Mode::create);
    write_page(clip, result, {}, file_picture_bytes,
               [&](std::string_view text) { page.write(page.size(), text); });
}

std::string small_html_report(Clip* clip, const Result& result, const PageFindings& findings) {
    std::string page;
    write_page(clip, result, findings, notebook_picture_bytes, [&](std::string_view text) { page += text; });
    return page;
}

void update_html_report(const fs::path& file, const fs::path& folder, const PageFindings& findings) {
    if (std::ranges::count(recorded_files(folder, "report.json"), "report.html") == 0) return;
    const File old(folder / "report.html", File::Mode::read);
    const std::string page = old.head(most_page_bytes);
    const std::size_t begin = page.find(findings_start), end = page.find("</script>", begin);
    if (end == std::string::npos || page.size() < old.size()) return;
    File updated(file, File::Mode::create);
    const std::string text = script_text(findings());
    for (const std::string_view piece : {std::string_view(page).substr(0, begin + findings_start.size()),
                                         std::string_view(text), std::string_view(page).substr(end)})
        updated.write(updated.size(), piece);
}

}  // namespace flowsplit::common
