#include "measure/findings_json.hpp"

#include <algorithm>
#include <cmath>

#include "result/description.hpp"
#include "result/table_formats.hpp"

namespace flowsplit::common {
namespace {

Json still_fit_json(const StillFit& fit, const RealUnits& units) {
    return {
        {"kind", to_string(fit.kind)},
        {"residual", units.length(fit.residual)},
        {"extrapolation", std::isnan(fit.extrapolation) ? Json() : Json(units.length(fit.extrapolation))}};
}

}  // namespace

Json findings_json(const Findings& found, const std::vector<Table>& tables) {
    const auto rows = [&](const char* name) {
        return rows_json(*std::ranges::find(tables, name, &Table::name));
    };
    Json spread;
    for (Json rate : rows("spread")) {
        const std::string name = rate["name"];
        rate.erase("name");
        spread[name] = std::move(rate);
    }
    spread["groups"] = rows("groups");
    const auto mode_rows = [&](const char* name) {
        Json all = rows(name);
        for (Json& mode : all) {
            if (Json& reason = mode["damping_withheld"]; reason.get<std::string>().empty()) reason = nullptr;
        }
        return all;
    };
    Json sample = rows("sample_summary")[0];
    sample["parts"] = rows("sample_parts");
    const auto& [first, fields] = found.shot;
    return {{"fps", or_null(found.units.fps)},
            {"unit", found.units.pixel.unit},
            {"pixel_size", found.units.has_lengths() ? Json(found.units.pixel.size) : Json()},
            {"time_unit", found.units.time_unit()},
            {"frames", fields > 0 ? Json{first, first + fields + 1} : Json()},
            {"warnings", found.warnings},
            {"active_share", found.activity.share},
            {"spread", spread},
            {"modes", mode_rows("modes")},
            {"points", rows("point_summary")},
            {"regions", rows("region_summary")},
            {"sample", sample},
            {"shapes", mode_rows("shapes")},
            {"still_fit", found.still_fit ? still_fit_json(*found.still_fit, found.units) : Json()}};
}

PixelLength pixel_length_of(const Result& result, const std::optional<PixelLength>& given,
                            std::vector<std::string>& warnings) {
    if (given) return {given->size / result.recorded("/settings/scale").value_or(1), given->unit};
    const auto width = result.recorded("/input/pixel_size/width"),
               height = result.recorded("/input/pixel_size/height");
    if (!width || !height) return {};
    const std::optional<PixelLength> square = pixel_length(*width, *height);
    if (!square) warnings.emplace_back("the file's pixels are not square, so lengths stay in pixels");
    return square.value_or(PixelLength{});
}

}  // namespace flowsplit::common
