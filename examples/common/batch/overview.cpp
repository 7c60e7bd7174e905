#include "batch/overview.hpp"

#include <cmath>

#include "index_page.hpp"
#include "read/well_name.hpp"
#include "report/backdrop.hpp"
#include "report/encoding.hpp"
#include "report/template.hpp"

namespace flowsplit::common {
namespace {

/// A column of the summary, and where an entry has it. In a unit, L stands for the length's and T for the
/// time's.
struct Heading {
    const char* name;
    const char* place;
    const char* unit;
    Column::Kind kind = Column::Kind::number;
};

constexpr auto as_text = Column::Kind::text, as_count = Column::Kind::count;

constexpr std::array headings{Heading{"name", "/name", "", as_text},
                              Heading{"verdict", "/sample/verdict", "", as_text},
                              Heading{"per_minute", "/sample/per_minute", "1/min"},
                              Heading{"hertz", "/sample/hertz", "Hz"},
                              Heading{"beats", "/sample/beats/count", "", as_count},
                              Heading{"well", "/well", "", as_text},
                              Heading{"period", "/sample/period", "frame"},
                              Heading{"peak", "/sample/beats/peak", "L"},
                              Heading{"out_speed", "/sample/beats/out_speed", "L/T"},
                              Heading{"back_speed", "/sample/beats/back_speed", "L/T"},
                              Heading{"time_to_peak", "/sample/beats/time_to_peak", "T"},
                              Heading{"width_50", "/sample/beats/width_50", "T"},
                              Heading{"width_90", "/sample/beats/width_90", "T"},
                              Heading{"interval_deviation", "/sample/beats/interval_deviation", "T"},
                              Heading{"rmssd", "/sample/beats/rmssd", "T"},
                              Heading{"peak_deviation", "/sample/beats/peak_deviation", "L"},
                              Heading{"early", "/sample/beats/early", "", as_count},
                              Heading{"missed", "/sample/beats/missed", "", as_count},
                              Heading{"double_humped", "/sample/beats/double_humped", "", as_count},
                              Heading{"hidden", "/sample/beats/hidden", "", as_count},
                              Heading{"area", "/sample/area", "L^2"},
                              Heading{"shortening", "/sample/shortening", ""},
                              Heading{"wave_speed", "/sample/wave_speed", "L/T"},
                              Heading{"amplitude", "/sample/amplitude", "L"},
                              Heading{"least_amplitude", "/sample/least_amplitude", "L"},
                              Heading{"parts", "/parts", "", as_count},
                              Heading{"fps", "/fps", "1/s"},
                              Heading{"unit", "/unit", "", as_text},
                              Heading{"time_unit", "/time_unit", "", as_text},
                              Heading{"reason", "/sample/reason", "", as_text},
                              Heading{"warnings", "/warning_text", "", as_text},
                              Heading{"input", "/input", "", as_text},
                              Heading{"folder", "/folder", "", as_text}};

/// An entry with all that the headings name.
Json completed(Json entry, const ListedClip& clip) {
    const bool failed = entry.contains("error");
    if (failed) entry["sample"] = {{"verdict", "failed"}, {"reason", entry["error"]}};
    if (!failed)
        entry["parts"] = entry["sample"].value("parts", Json::array()).size(),
        entry["folder"] = folder_of(clip).string();
    // That there are none is known only of a sample that is still, or vibrates.
    if (entry["sample"].value("verdict", Json()) == "unsure")
        entry["sample"].erase("beats"), entry.erase("parts");
    std::string warnings;
    for (const Json& warning : entry.value("warnings", Json::array()))
        warnings += (warnings.empty() ? "" : " | ") + (warning.is_string() ? warning.get<std::string>() : "");
    entry["warning_text"] = warnings, entry["name"] = clip.name, entry["input"] = clip.inputs[0].string();
    entry["well"] = well_in(clip.name).value_or(WellName{}).well;
    return entry;
}

/// The one text that a column has, if it has only one.
std::optional<std::string> shared_text(const Column& column) {
    std::set<std::string> texts(column.texts.begin(), column.texts.end());
    texts.erase("");
    return texts.size() == 1 ? std::optional(*texts.begin()) : std::nullopt;
}

/// A unit is left empty where the clips differ in it.
void spell_units(Table& summary) {
    const std::optional<std::string> length = shared_text(summary["unit"]),
                                     time = shared_text(summary["time_unit"]);
    for (Column& column : summary.columns) {
        std::string unit;
        bool known = true;
        for (const char letter : column.unit) {
            const auto own = letter == 'L' ? length : letter == 'T' ? time : std::string(1, letter);
            unit += own.value_or(""), known = known && own;
        }
        column.unit = known ? unit : "";
    }
}

std::string link_to(const fs::path& file) {
    constexpr std::string_view digits = "0123456789ABCDEF";
    std::string link;
    for (const char letter : file.generic_string()) {
        const std::size_t code = static_cast<unsigned char>(letter);
        const bool plain = (code < 128 && std::isalnum(letter) != 0) ||
                           std::string_view("/-_.").find(letter) != std::string_view::npos;
        link += plain ? std::string{letter} : std::string{'%', digits[code / 16], digits[code % 16]};
    }
    return link;
}

}  // namespace

Json thumbnail_of(const Result& result, Clip& clip) {
    constexpr std::size_t thumbnail_side = 128;
    constexpr int quantiser = 5;
    const std::size_t factor = (std::max(result.height(), result.width()) - 1) / thumbnail_side + 1;
    return picture_base64(Backdrop(result, &clip).picture(result.reference(), factor), quantiser);
}

Json short_trace(const Table& traces) {
    constexpr std::size_t most_pairs = 250;
    constexpr double steps = 1e4;
    const auto rows = static_cast<std::size_t>(std::ranges::count(traces["part"].numbers, 0));
    const std::span values = std::span(traces["contraction"].numbers).first(rows);
    Json trace = Json::array();
    // The extremes of each stretch, in order, so that no beat falls between the points.
    for (std::size_t first = 0, length = std::max<std::size_t>(rows / most_pairs + 1, 2); first < rows;
         first += length) {
        const std::span stretch = values.subspan(first, std::min(length, rows - first));
        const auto [low, high] = std::ranges::minmax_element(stretch);
        for (const auto place : {std::min(low, high), std::max(low, high)})
            trace.push_back(std::round(*place * steps) / steps);
    }
    return trace;
}

Table summary_table(std::span<const ListedClip> clips, std::span<const Json> entries) {
    Table summary{"summary"};
    for (const Heading& heading : headings)
        summary.columns.push_back({heading.name, heading.unit, heading.kind});
    for (std::size_t row = 0; row < clips.size(); ++row) {
        const Json entry = completed(entries[row], clips[row]);
        for (std::size_t k = 0; Column & column : summary.columns) {
            const Json::json_pointer place(headings.at(k++).place);
            const Json value = entry.contains(place) ? entry[place] : Json();
            if (column.kind == as_text)
                column.texts.push_back(value.is_string() ? value.get<std::string>() : "");
            if (column.kind != as_text)
                column.numbers.push_back(value.is_number() ? value.get<double>() : NAN);
        }
    }
    spell_units(summary);
    return summary;
}

void write_index(const fs::path& file, const std::string& title, const Table& summary,
                 std::span<const ListedClip> clips, std::span<const Json> entries) {
    Json data{{"title", title}, {"columns", Json::array()}, {"clips", Json::array()}};
    for (const Column& column : summary.columns) {
        data["columns"].push_back(
            {{"name", column.name},
             {"unit", column.unit},
             {"is_text", column.kind == as_text},
             {"values", column.kind == as_text ? Json(column.texts) : Json(column.numbers)}});
    }
    for (std::size_t row = 0; const Json& entry : entries) {
        const ListedClip& clip = clips[row++];
        data["clips"].push_back({{"thumbnail", entry.value("thumbnail", Json())},
                                 {"trace", entry.value("trace", Json::array())},
                                 {"warnings", entry.value("warnings", Json::array())},
                                 {"plate", well_in(clip.name).value_or(WellName{}).rest},
                                 {"link", entry.value("has_report", Json()) == true
                                              ? Json(link_to(folder_of(clip) / "report.html"))
                                              : Json()}});
    }
    File page(file, File::Mode::create);
    const TextWriter write = [&](std::string_view text) { page.write(page.size(), text); };
    TemplateWriter writer(index_page, write);
    writer.write_up_to("{{data}}");
    write(script_text(data));
    writer.finish();
}

}  // namespace flowsplit::common
