#include "strain/section.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "flowsplit/analysis/strain/result.hpp"
#include "report/html_report.hpp"
#include "report/template.hpp"
#include "strain/page_frame.hpp"
#include "strain_alone_page.hpp"
#include "strain_page.hpp"

namespace flowsplit::common {
namespace {

constexpr std::string_view section_mark = "<!--strain-->\n", body_end = "</body>";
constexpr std::string_view page_end = "</body>\n</html>\n";

/// The curves take the rest of `strain_section_bytes`.
constexpr std::size_t file_frame_bytes = 9'000'000, notebook_frame_bytes = 2'500'000;

/// A map of fewer samples would hide a neck or a notch, so frames are left out first.
constexpr std::size_t least_map_samples = 12'000, most_shown_frames = 120, most_curve_points = 800;

/// Evenly spread frames from the first to the last, and those of the peaks.
std::vector<std::size_t> frames_to_show(const StrainSummary& found, std::size_t bytes) {
    constexpr std::size_t least_frame_bytes = 24'000;  // Its marks and the head of its picture.
    const std::size_t each =
        std::min(found.resolution.size(), least_map_samples) * page_bytes_per_sample + least_frame_bytes;
    const std::size_t count = std::min({found.frames, most_shown_frames, bytes / each});
    std::set<std::size_t> frames;
    for (std::size_t i = 0; i < count; ++i) frames.insert(i * (found.frames - 1) / (count - 1));
    for (const auto& peak : {found.tension, found.compression}) {
        if (peak) frames.insert(peak->frame);
    }
    return {frames.begin(), frames.end()};
}

/// A long curve keeps the two extremes of each run of frames, in their order, so that no beat is lost.
Json thinned_curve(const std::vector<double>& values) {
    const auto to_six_digits = [](double value) {
        return std::isfinite(value) ? Json(to_number<double>(number_text(value)).value_or(0)) : Json();
    };
    const std::size_t run = 2 * ((values.size() - 1) / most_curve_points + 1);
    Json kept = Json::array();
    for (std::size_t first = 0; first < values.size(); first += run) {
        const std::size_t end = std::min(first + run, values.size());
        std::size_t low = first, high = end - 1;
        for (std::size_t t = first; run > 2 && t < end; ++t) {
            if (values[t] < values[low] || std::isnan(values[low])) low = t;
            if (values[t] > values[high] || std::isnan(values[high])) high = t;
        }
        for (const std::size_t t : {std::min(low, high), std::max(low, high)})
            kept.push_back(to_six_digits(values[t]));
    }
    return kept;
}

/// The columns of the table that the page draws.
Json curves_data(const StrainResult& strain) {
    const Table& table = strain.tables.at(0);
    Json curves{{"times", thinned_curve(table[strain.found->times.empty() ? "frame" : "seconds"].numbers)}};
    const auto add = [&](const Json& places, const std::vector<const char*>& names) {
        for (std::size_t k = 0; k < std::min(places.size(), most_page_curves); ++k) {
            for (const char* name : names) {
                const std::string column = places[k]["columns"].get<std::string>() + name;
                curves[column] = thinned_curve(table[column].numbers);
            }
        }
    };
    add(strain.record["gauges"], {"strain"});
    add(strain.record["regions"], {"xx", "yy", "xy", "largest", "least", "area_change", "turn"});
    return curves;
}

/// The median over the pixels of the uncertainty of xx. The colour bar keeps noise of that size pale.
Json usual_uncertainty(const StrainSummary& found) {
    std::vector<float> known;
    for (std::size_t i = 0; i < found.uncertainty.size(); i += 3) {
        if (std::isfinite(found.uncertainty.data()[i])) known.push_back(found.uncertainty.data()[i]);
    }
    if (known.empty()) return 0;
    const auto middle = known.begin() + std::ssize(known) / 2;
    std::ranges::nth_element(known, middle);
    return *middle;
}

void write_section(const Result& result, const StrainResult& strain, Clip* clip, std::size_t bytes,
                   const TextWriter& write) {
    const StrainSummary& found = *strain.found;
    const std::vector<std::size_t> frames = frames_to_show(found, bytes);
    Json data = strain.record;
    data.update(Json{{"name", report_title(result.report().value("input", Json::object()))},
                     {"summary", strain.summary},
                     {"height", result.height()},
                     {"width", result.width()},
                     {"frame_count", found.frames},
                     {"frames", frames},
                     {"has_clip", clip != nullptr},
                     {"noise", usual_uncertainty(found)},
                     {"curves", curves_data(strain)}});
    write(section_mark);
    TemplateWriter page(strain_page, write);
    page.write_up_to("{{frames}}");
    write_page_frames(result, strain, clip, frames, bytes, write);
    for (const std::size_t t : frames)
        data["times"].push_back(found.times.empty() ? static_cast<double>(t) : found.times[t]);
    page.write_up_to("{{data}}");
    write(script_text(data));
    page.finish();
}

/// Copies a page up to its strain, or to the end of its body. Texts in it never hold a "<".
void copy_other_sections(const File& page, const TextWriter& write) {
    constexpr std::size_t at_once = 1 << 20;
    for (std::uint64_t start = 0; start < page.size(); start += at_once) {
        const std::string piece =
            page.text(start, std::min<std::uint64_t>(at_once + section_mark.size(), page.size() - start));
        const std::size_t end = std::min(piece.find(section_mark), piece.find(body_end));
        write(std::string_view(piece).substr(0, std::min(end, at_once)));
        if (end < at_once) return;
    }
    throw Failure(page.path(), "it is truncated, or not flowsplit's report; delete it, and run this again");
}

}  // namespace

void write_strain_report(const fs::path& file, const fs::path& earlier, const Result& result,
                         const StrainResult* strain, Clip* clip) {
    File page(file, File::Mode::create);
    const TextWriter write = [&](std::string_view text) { page.write(page.size(), text); };
    earlier.empty() ? write(strain_alone_page) : copy_other_sections(File(earlier, File::Mode::read), write);
    if (strain != nullptr) write_section(result, *strain, clip, file_frame_bytes, write);
    write(page_end);
}

std::string small_strain_report(const Result& result, const StrainResult& strain, Clip* clip) {
    std::string page(strain_alone_page);
    write_section(result, strain, clip, notebook_frame_bytes, [&](std::string_view text) { page += text; });
    return page.append(page_end);
}

}  // namespace flowsplit::common
