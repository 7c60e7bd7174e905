#include "measure/record.hpp"

#include "result/description.hpp"

namespace flowsplit::cli {
namespace {

Json rate_json(double period, const RealUnits& units) {
    return {{"period", period}, {"hertz", units.hertz(period)}, {"per_minute", 60 * units.hertz(period)}};
}

/// A point's `amplitude` has been in pixels since the first release.
Json place_json(const PlaceFindings& found, const RealUnits& units, bool is_point) {
    const Region& region = found.place.region;
    const double amplitude = found.spectrum.amplitude;
    const auto unless_mask = [&](std::size_t value) { return region.mask.size() > 0 ? Json() : Json(value); };
    Json json{{"x", unless_mask(region.x)}, {"y", unless_mask(region.y)}};
    if (!is_point)
        json.update({{"width", unless_mask(region.width)},
                     {"height", unless_mask(region.height)},
                     {"name", found.place.name}});
    json["amplitude"] = is_point ? amplitude : units.length(amplitude);
    json["amplitude_px"] = amplitude;
    json["amplitude_in_unit"] = units.length(amplitude);
    json.update(rate_json(found.spectrum.period, units));
    json["uncertainty"] = {units.length(found.uncertainty[0]), units.length(found.uncertainty[1])};
    json["beats"] = beats_json(found.beats, units);
    return json;
}

Json mode_json(const Mode<float>& mode, const Findings& found) {
    Json json = rate_json(mode.period, found.units);
    json.update({{"amplitude", found.units.length(mode.amplitude)},
                 {"amplitude_uncertainty", found.units.length(mode.amplitude_uncertainty)},
                 {"amplitude_px", mode.amplitude},
                 {"x", mode.x * found.stride},
                 {"y", mode.y * found.stride},
                 {"damping", mode.damping},
                 {"start", mode.start},
                 {"harmonic_of", or_null(mode.harmonic_of)}});
    return json;
}

Json spread_json(const Activity& activity, const RealUnits& units) {
    Json groups = Json::array();
    for (const Activity::Group& group : activity.groups) {
        groups.push_back(rate_json(group.period, units));
        groups.back()["share"] = group.share;
    }
    return {{"slow", rate_json(activity.periods[2], units)},
            {"median", rate_json(activity.periods[1], units)},
            {"fast", rate_json(activity.periods[0], units)},
            {"groups", groups}};
}

}  // namespace

Json beats_json(const Beats& beats, const RealUnits& units) {
    Json json{{"count", beats.each.size()}};
    json.update(rate_json(beats.period(), units));
    json["peak"] = units.length(beats.median(&Beat::peak));
    json["out_speed"] = units.speed(beats.median(&Beat::out_speed));
    json["back_speed"] = units.speed(beats.median(&Beat::back_speed));
    json["time_to_peak"] = units.time(beats.median(&Beat::time_to_peak));
    json["width_50"] = units.time(beats.median(&Beat::width_50));
    json["width_90"] = units.time(beats.median(&Beat::width_90));
    json["direction"] = beats.each.empty() ? Json() : Json(beats.direction);
    return json;
}

Json findings_json(const Findings& found) {
    const auto& [first, fields] = found.shot;
    Json json{{"fps", or_null(found.units.fps)},
              {"unit", found.units.pixel.unit},
              {"pixel_size", found.units.has_lengths() ? Json(found.units.pixel.size) : Json()},
              {"time_unit", found.units.time_unit()},
              {"frames", fields > 0 ? Json{first, first + fields + 1} : Json()},
              {"warnings", found.warnings},
              {"active_share", found.activity.share},
              {"spread", spread_json(found.activity, found.units)},
              {"modes", Json::array()},
              {"points", Json::array()},
              {"regions", Json::array()}};
    for (const Mode<float>& mode : found.modes) json["modes"].push_back(mode_json(mode, found));
    for (const PlaceFindings& point : found.points)
        json["points"].push_back(place_json(point, found.units, true));
    for (const PlaceFindings& region : found.regions)
        json["regions"].push_back(place_json(region, found.units, false));
    return json;
}

}  // namespace flowsplit::cli
