#include "strain/strain_json.hpp"

#include <cmath>

#include "flowsplit/analysis/strain/result.hpp"
#include "options/spellings.hpp"
#include "result/description.hpp"
#include "strain/quantities.hpp"

namespace flowsplit::common {
namespace {

Json finite_or_null(double number) { return std::isfinite(number) ? Json(number) : Json(); }

/// With all that the fields hold at its pixel.
Json peak_json(const StrainResult& strain, const std::optional<StrainPeak>& peak) {
    if (!peak) return {};
    const auto [height, width] = strain.found->resolution.shape();
    const std::size_t place = (peak->frame * height + peak->y) * width + peak->x;
    std::array<float, 3> tensor{};
    float turn = 0;
    strain.arrays.at(tensor_file)->read<float>(3 * place, tensor);
    strain.arrays.at(turn_file)->read<float>(place, {&turn, 1});
    Json json{{"strain", peak->strain},
              {"uncertainty", finite_or_null(peak->uncertainty)},
              {"x", peak->x},
              {"y", peak->y},
              {"frame", peak->frame}};
    const auto values = quantities_of(tensor, strain.found->measure);
    for (std::size_t k = 0; k < values.size(); ++k) json[quantity_names.at(k)] = finite_or_null(values.at(k));
    json["turn"] = finite_or_null(turn);
    return json;
}

/// The columns that start with `prefix`, in the row where those named by `sizes` are greatest together.
Json greatest_reading(const Table& table, const std::string& prefix, const std::vector<const char*>& sizes) {
    std::vector<double> squares(table.rows());
    for (const char* name : sizes) {
        const std::vector<double>& numbers = table[prefix + name].numbers;
        for (std::size_t t = 0; t < squares.size(); ++t) squares[t] += numbers[t] * numbers[t];
    }
    std::optional<std::size_t> row;
    for (std::size_t t = 0; t < squares.size(); ++t) {
        if (squares[t] >= (row ? squares[*row] : 0)) row = t;
    }
    if (!row) return {};
    Json reading{{"frame", *row}};
    for (const Column& column : table.columns) {
        if (column.name.starts_with(prefix))
            reading[column.name.substr(prefix.size())] = finite_or_null(column.numbers[*row]);
    }
    return reading;
}

}  // namespace

Json strain_json(const StrainResult& strain) {
    const StrainSummary& found = *strain.found;
    const Table& table = strain.tables.at(0);
    Json gauges = Json::array(), regions = Json::array();
    for (const GaugeCurve& curve : found.gauges) {
        const auto& [x1, y1, x2, y2, name] = curve.gauge;
        const std::string prefix = "gauge" + std::to_string(gauges.size()) + '_';
        gauges.push_back({{"name", name},
                          {"ends", {x1, y1, x2, y2}},
                          {"columns", prefix},
                          {"peak", greatest_reading(table, prefix, {"strain"})}});
    }
    for (const RegionCurve& curve : found.regions) {
        const std::string prefix = "region" + std::to_string(regions.size()) + '_';
        regions.push_back({{"name", curve.place.name},
                           {"columns", prefix},
                           {"peak", greatest_reading(table, prefix, {"largest", "least"})}});
    }
    return {{"format", result_format},
            {"version", version_text},
            {"fps", or_null(found.units.fps)},
            {"unit", found.units.pixel.unit},
            {"pixel_size", found.units.has_lengths() ? Json(found.units.pixel.size) : Json()},
            {"time_unit", found.units.time_unit()},
            {"warnings", found.warnings},
            {"settings", {{"measure", spelling(found.measure)}, {"window", or_null(found.window)}}},
            {"peaks",
             {{"tension", peak_json(strain, found.tension)},
              {"compression", peak_json(strain, found.compression)}}},
            {"gauges", gauges},
            {"regions", regions}};
}

}  // namespace flowsplit::common
