#include "strain/page_frame.hpp"

#include <algorithm>
#include <cmath>

#include "base/pipeline.hpp"
#include "flowsplit/analysis/strain/result.hpp"
#include "report/backdrop.hpp"
#include "report/encoding.hpp"
#include "report/explorer.hpp"
#include "strain/camera_view.hpp"

namespace flowsplit::common {
namespace {

/// As much as a screen shows of the picture and of the specimen's outline, and of the maps, which are smooth.
constexpr std::size_t most_view_pixels = 300'000, most_map_samples = 120'000, most_direction_marks = 500;

/// The share of a map at either end that may pass the colour bar, so that a few pixels cannot pale the rest.
constexpr double saturated_share = 0.004;

/// The lengths of the runs of a view in which `is_marked(pixel)` is false and true in turn.
template <class Predicate>
Json runs_of(const CameraView& view, const Predicate& is_marked) {
    std::vector<std::size_t> runs{0};
    for (const std::int32_t pixel : view.seen) {
        const bool marked = pixel != CameraView::nothing && is_marked(static_cast<std::size_t>(pixel));
        if (marked != (runs.size() % 2 == 0)) runs.push_back(0);
        ++runs.back();
    }
    return runs;
}

/// A byte for each value: 0 if it is unknown, and else from 1 at `low` to 255 at `high`.
Json map_json(const std::vector<float>& values) {
    std::vector<float> known;
    std::ranges::copy_if(values, std::back_inserter(known), [](float value) { return std::isfinite(value); });
    if (known.empty()) known.push_back(0);
    const auto [least, most] = std::ranges::minmax(known);
    const auto tail = static_cast<std::ptrdiff_t>(saturated_share * static_cast<double>(known.size()));
    const auto ranked = [&](std::ptrdiff_t rank) {
        std::ranges::nth_element(known, known.begin() + rank);
        return known.begin()[rank];
    };
    const float usual_low = ranked(tail), usual_high = ranked(std::ssize(known) - 1 - tail);
    const float spread = usual_high - usual_low;
    // Wild values would leave the others too few steps.
    const float low = std::max(least, usual_low - spread), high = std::min(most, usual_high + spread);
    const float steps = high > low ? 254 / (high - low) : 0;
    std::vector<std::byte> codes(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) {
        if (!std::isfinite(values[i])) continue;
        const float rounded_up = 1.5F + (std::clamp(values[i], low, high) - low) * steps;
        codes[i] = static_cast<std::byte>(static_cast<int>(rounded_up));
    }
    return {{"low", low},
            {"high", high},
            {"least", least},
            {"most", most},
            {"top", std::max(-usual_low, usual_high)},
            {"codes", base64(codes)}};
}

/// The length of JSON as text, where that needs no escapes. Printing its long strings would be slow.
std::size_t text_bytes(const Json& json) {
    if (json.is_string()) return json.get_ref<const std::string&>().size() + 2;
    if (!json.is_object()) return json.dump().size();
    std::size_t bytes = 2;
    for (const auto& [key, value] : json.items()) bytes += key.size() + 4 + text_bytes(value);
    return bytes;
}

double to_hundredths(double number) { return std::round(100 * number) / 100; }

Json maps_json(const DeformedFrame& deformed, const CameraView& samples) {
    constexpr std::size_t count = quantity_names.size();
    std::vector planes(count + 1, std::vector<float>(samples.seen.size(), NAN));
    for (std::size_t i = 0; i < samples.seen.size(); ++i) {
        if (samples.seen[i] == CameraView::nothing) continue;
        const auto pixel = static_cast<std::size_t>(samples.seen[i]);
        const auto values = deformed.quantities(pixel);
        for (std::size_t k = 0; k < count; ++k) planes[k][i] = static_cast<float>(values[k]);
        planes[count][i] = deformed.turn(pixel);
    }
    Json all;
    for (std::size_t k = 0; k <= count; ++k) {
        const std::string name = k < count ? quantity_names.at(k) : "turn";
        if (name != "direction") all[name] = map_json(planes[k]);  // That is drawn as strokes.
    }
    return all;
}

/// Each mark is x, y and the angle of the largest strain as the camera sees it. There is none where the
/// principal strains are too alike to have a direction.
Json direction_marks(const DeformedFrame& deformed, const StrainSummary& found, const CameraView& view) {
    constexpr double deviations = 6;  // Of xy. The direction is then known to about ten degrees.
    const std::size_t spacing =
        std::max<std::size_t>(stride_for(view.height, view.width, most_direction_marks), 2);
    Json marks = Json::array();
    for (std::size_t y = spacing / 2; y < view.height; y += spacing) {
        for (std::size_t x = spacing / 2; x < view.width; x += spacing) {
            if (view.seen[y * view.width + x] == CameraView::nothing) continue;
            const auto pixel = static_cast<std::size_t>(view.seen[y * view.width + x]);
            const auto tensor = deformed.tensor(pixel);
            const auto [largest, least, direction] = principal_strains(tensor[0], tensor[1], tensor[2]);
            if (!(largest - least > deviations * found.uncertainty.data()[3 * pixel + 2])) continue;
            marks.push_back({x, y, to_hundredths(direction + deformed.turn(pixel))});
        }
    }
    return marks;
}

Json gauge_ends(const DeformedFrame& deformed, const StrainSummary& found, std::size_t frame) {
    const auto moved = [&](double x, double y) {
        const auto nearest = [](double place, std::size_t count) {
            return static_cast<std::size_t>(
                std::clamp(std::round(place), 0.0, static_cast<double>(count - 1)));
        };
        const auto [dx, dy] =
            deformed.shift(nearest(y, deformed.height()) * deformed.width() + nearest(x, deformed.width()));
        return std::array{to_hundredths(x + dx), to_hundredths(y + dy)};
    };
    Json all = Json::array();
    for (const auto& [gauge, readings] : found.gauges) {
        if (all.size() == most_page_curves) break;
        all.push_back(std::isnan(readings[frame].length)
                          ? Json()
                          : Json::array({moved(gauge.x1, gauge.y1), moved(gauge.x2, gauge.y2)}));
    }
    return all;
}

Json region_runs(const DeformedFrame& deformed, const StrainSummary& found, const CameraView& view) {
    Json all = Json::array();
    for (const RegionCurve& curve : found.regions) {
        if (all.size() == most_page_curves) break;
        const Region& region = curve.place.region;
        all.push_back(runs_of(view, [&, width = deformed.width()](std::size_t pixel) {
            if (region.mask.size() > 0) return region.mask.data()[pixel];
            return pixel / width - region.y < region.height && pixel % width - region.x < region.width;
        }));
    }
    return all;
}

/// The mean picture, with each of its pixels where the camera saw that.
Picture deformed_picture(const Picture& mean, const CameraView& view) {
    constexpr std::uint8_t empty_ground = 128;
    Picture moved({view.height, view.width, 3}, empty_ground);
    for (std::size_t i = 0; i < view.seen.size(); ++i) {
        if (view.seen[i] != CameraView::nothing)
            std::copy_n(mean.data() + 3 * static_cast<std::size_t>(view.seen[i]), 3, moved.data() + 3 * i);
    }
    return moved;
}

/// The `picture` is `factor` times smaller than the frame.
void add_picture(Json& json, const Picture& picture, std::size_t factor, std::size_t most_bytes) {
    int coarseness = 1;  // It lies under the colours, where the finest would be wasted.
    std::string text = coarse_picture_base64(picture, coarseness);
    while (text.size() > most_bytes &&
           shrinking_at(coarseness) < std::max(picture.shape(0), picture.shape(1)))
        text = coarse_picture_base64(picture, ++coarseness);
    json["picture_factor"] = factor * shrinking_at(coarseness);
    json["picture"] = std::move(text);
}

/// All but the picture, as fine as leaves room for that. Returns the view that it is drawn on.
CameraView add_strain(Json& json, const DeformedFrame& deformed, const StrainSummary& found,
                      std::size_t factor, std::size_t most_bytes) {
    const std::size_t affordable = std::min(most_bytes / page_bytes_per_sample, most_map_samples);
    std::size_t step = std::max(factor, stride_for(deformed.height(), deformed.width(), affordable));
    // Only a ragged outline, whose runs are many, needs a second round.
    for (;; factor *= 2, step = std::max(step + 1, factor)) {
        CameraView view = camera_view(deformed, factor);
        const CameraView samples = coarser(view, step);
        json.update(Json{{"factor", factor},
                         {"height", view.height},
                         {"width", view.width},
                         {"covered", runs_of(view, [](std::size_t) { return true; })},
                         {"step", step},
                         {"rows", samples.height},
                         {"columns", samples.width},
                         {"maps", maps_json(deformed, samples)},
                         {"directions", direction_marks(deformed, found, view)},
                         {"regions", region_runs(deformed, found, view)}});
        const std::size_t least_for_picture = most_bytes / 8;
        if (text_bytes(json) + least_for_picture <= most_bytes || view.seen.size() == 1) return view;
    }
}

}  // namespace

std::size_t memory_to_show(const Result& result, std::size_t frames_at_once) {
    // The maps of the paths and of the strain; a frame's grid or picture; and its maps and text for the page.
    constexpr std::size_t of_maps = 15 * sizeof(float), of_grid = 3 * sizeof(float), of_page = 12 << 20;
    const std::size_t pixels = result.height() * result.width();
    return pixels * of_maps +
           frames_at_once * (pixels * (DeformedFrame::bytes_per_pixel + of_grid) + of_page);
}

void write_page_frames(const Result& result, const StrainResult& strain, Clip* clip,
                       const std::vector<std::size_t>& frames, std::size_t bytes, const TextWriter& write) {
    const std::size_t factor = stride_for(result.height(), result.width(), most_view_pixels);
    const std::size_t most_bytes = bytes / frames.size(),
                      of_clip = clip != nullptr ? clip->working_memory() : 0;
    auto at_once = static_cast<std::size_t>(thread_count(context().threads));
    while (at_once > 1 && memory_to_show(result, at_once) > context().memory_beside(of_clip)) --at_once;

    Backdrop backdrop(result, clip);
    const auto fetch = [&](std::size_t i) {
        return std::pair(frames[i], backdrop.picture(frames[i], clip != nullptr ? factor : 1));
    };
    const auto line_of = [&](const std::pair<std::size_t, Picture>& shown) {
        const auto& [t, picture] = shown;
        DeformedFrame deformed(result, strain);
        deformed.read(t);
        Json json{{"gauges", gauge_ends(deformed, *strain.found, t)}};
        const CameraView view = add_strain(json, deformed, *strain.found, factor, most_bytes);
        const std::size_t room = most_bytes - std::min(text_bytes(json), most_bytes);
        clip != nullptr ? add_picture(json, picture, factor, room)
                        : add_picture(json, deformed_picture(picture, view), view.factor, room);
        return json.dump() + '\n';
    };
    Stage stage("Writing the report");
    run_pipeline(0, frames.size(), static_cast<int>(at_once), fetch, line_of,
                 [&](std::size_t i, const std::string& line) {
                     write(line);
                     stage.update(i + 1, frames.size());
                 });
}

}  // namespace flowsplit::common
