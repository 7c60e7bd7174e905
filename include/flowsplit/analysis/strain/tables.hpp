#pragma once

#include <string>
#include <vector>

#include "flowsplit/analysis/detail/table_builder.hpp"
#include "flowsplit/analysis/strain/result.hpp"

namespace flowsplit {
namespace detail::straining {

inline void add_reading(TableBuilder& row, const std::string& prefix, const GaugeReading& reading,
                        const RealUnits& units) {
    const std::string& unit = units.pixel.unit;
    row.number(prefix + "length", unit, units.length(reading.length));
    row.number(prefix + "extension", unit, units.length(reading.extension));
    row.number(prefix + "extension_uncertainty", unit, units.length(reading.length_uncertainty));
    row.number(prefix + "strain", "", reading.strain);
    row.number(prefix + "strain_uncertainty", "", reading.strain_uncertainty);
}

inline void add_reading(TableBuilder& row, const std::string& prefix, const RegionReading& reading) {
    const PrincipalStrains principal = principal_strains(reading.xx, reading.yy, reading.xy);
    row.number(prefix + "xx", "", reading.xx);
    row.number(prefix + "yy", "", reading.yy);
    row.number(prefix + "xy", "", reading.xy);
    row.number(prefix + "xx_uncertainty", "", reading.uncertainty[0]);
    row.number(prefix + "yy_uncertainty", "", reading.uncertainty[1]);
    row.number(prefix + "xy_uncertainty", "", reading.uncertainty[2]);
    row.number(prefix + "largest", "", principal.largest);
    row.number(prefix + "least", "", principal.least);
    row.number(prefix + "direction", "rad", principal.direction);
    row.number(prefix + "area_change", "", reading.area_change);
    row.number(prefix + "turn", "rad", reading.turn);
    row.number(prefix + "coverage", "", reading.coverage);
}

}  // namespace detail::straining

/// The one table "gauges", in real units, with a row for each frame. After `frame`, and `seconds` if the rate
/// is known, come the columns of each gauge and region, such as `gauge0_strain` and `region1_xx`.
[[nodiscard]] inline std::vector<Table> tables(const StrainSummary& found) {
    using namespace detail::straining;
    const auto add = [&](detail::TableBuilder& row, std::size_t t) {
        row.count("frame", t);
        if (!found.times.empty()) row.number("seconds", "s", found.times.at(t));
        for (std::size_t k = 0; k < found.gauges.size(); ++k)
            add_reading(row, "gauge" + std::to_string(k) + '_', found.gauges[k].readings.at(t), found.units);
        for (std::size_t k = 0; k < found.regions.size(); ++k)
            add_reading(row, "region" + std::to_string(k) + '_', found.regions[k].readings.at(t));
    };
    detail::TableBuilder builder("gauges", [&](detail::TableBuilder& row) { add(row, 0); });
    for (std::size_t t = 0; t < found.frames; ++t) add(builder, t);
    return {std::move(builder).table()};
}

}  // namespace flowsplit
