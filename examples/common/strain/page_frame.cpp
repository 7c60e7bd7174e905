#include "strain/page_frame.hpp"

#include <algorithm>
#include <cmath>

#include "draw/sheet.hpp"
#include "flowsplit/analysis/strain/result.hpp"
#include "report/encoding.hpp"
#include "report/explorer.hpp"

namespace flowsplit::common {
namespace {

/// As much as a screen shows of the picture and of the specimen's outline, and of the maps, which are smooth.
constexpr std::size_t most_view_pixels = 300'000, most_map_samples = 120'000, most_direction_marks = 500;

/// The share of a map at either end that may pass the colour bar, so that a few pixels cannot pale the rest.
constexpr double saturated_share = 0.01;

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

double to_hundredths(double number) { return std::round(100 * number) / 100; }

}  // namespace

PageFrames::PageFrames(const Result& result, const StrainResult& strain, Clip* clip)
    : found_(*strain.found), deformed_(result, strain), backdrop_(result, clip), has_clip_(clip != nullptr) {}

Json PageFrames::maps(const CameraView& samples) const {
    constexpr std::size_t count = quantity_names.size();
    std::vector planes(count + 1, std::vector<float>(samples.seen.size(), NAN));
    for (std::size_t i = 0; i < samples.seen.size(); ++i) {
        if (samples.seen[i] == CameraView::nothing) continue;
        const auto pixel = static_cast<std::size_t>(samples.seen[i]);
        const auto values = deformed_.quantities(pixel);
        for (std::size_t k = 0; k < count; ++k) planes[k][i] = static_cast<float>(values[k]);
        planes[count][i] = deformed_.turn(pixel);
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
Json PageFrames::directions(const CameraView& view) const {
    constexpr double deviations = 6;
    const std::size_t spacing =
        std::max<std::size_t>(stride_for(view.height, view.width, most_direction_marks), 2);
    Json marks = Json::array();
    for (std::size_t y = spacing / 2; y < view.height; y += spacing) {
        for (std::size_t x = spacing / 2; x < view.width; x += spacing) {
            if (view.seen[y * view.width + x] == CameraView::nothing) continue;
            const auto pixel = static_cast<std::size_t>(view.seen[y * view.width + x]);
            const auto tensor = deformed_.tensor(pixel);
            const auto [largest, least, direction] = principal_strains(tensor[0], tensor[1], tensor[2]);
            if (!(largest - least > deviations * found_.uncertainty.data()[3 * pixel + 2])) continue;
            marks.push_back({x, y, to_hundredths(direction + deformed_.turn(pixel))});
        }
    }
    return marks;
}

Json PageFrames::gauge_ends(std::size_t frame) const {
    const auto moved = [&](double x, double y) {
        const auto nearest = [](double place, std::size_t count) {
            return static_cast<std::size_t>(
                std::clamp(std::round(place), 0.0, static_cast<double>(count - 1)));
        };
        const auto [dx, dy] = deformed_.shift(nearest(y, deformed_.height()) * deformed_.width() +
                                              nearest(x, deformed_.width()));
        return std::array{to_hundredths(x + dx), to_hundredths(y + dy)};
    };
    Json all = Json::array();
    for (const auto& [gauge, readings] : found_.gauges) {
        if (all.size() == most_page_curves) break;
        all.push_back(std::isnan(readings[frame].length)
                          ? Json()
                          : Json::array({moved(gauge.x1, gauge.y1), moved(gauge.x2, gauge.y2)}));
    }
    return all;
}

Json PageFrames::region_runs(const CameraView& view) const {
    Json all = Json::array();
    for (const RegionCurve& curve : found_.regions) {
        if (all.size() == most_page_curves) break;
        const Region& region = curve.place.region;
        all.push_back(runs_of(view, [&, width = deformed_.width()](std::size_t pixel) {
            if (region.mask.size() > 0) return region.mask.data()[pixel];
            return pixel / width - region.y < region.height && pixel % width - region.x < region.width;
        }));
    }
    return all;
}

void PageFrames::add_picture(Json& json, std::size_t frame, const CameraView& view, std::size_t most_bytes) {
    Picture picture = backdrop_.picture(frame, has_clip_ ? view.factor : 1);
    if (!has_clip_) {
        constexpr std::uint8_t empty_ground = 128;
        Picture moved({view.height, view.width, 3}, empty_ground);
        for (std::size_t i = 0; i < view.seen.size(); ++i) {
            if (view.seen[i] != CameraView::nothing)
                std::copy_n(picture.data() + 3 * static_cast<std::size_t>(view.seen[i]), 3,
                            moved.data() + 3 * i);
        }
        picture = std::move(moved);
    }
    std::string text = coarse_picture_base64(picture, coarseness_);
    while (text.size() > most_bytes && shrinking_at(coarseness_) < std::max(view.height, view.width))
        text = coarse_picture_base64(picture, ++coarseness_);
    json["picture_factor"] = view.factor * shrinking_at(coarseness_);
    if (text.size() < most_bytes / 4 && coarseness_ > 0) --coarseness_;
    json["picture"] = std::move(text);
}

std::string PageFrames::line(std::size_t frame, std::size_t most_bytes) {
    deformed_.read(frame);
    const std::size_t height = deformed_.height(), width = deformed_.width();
    std::size_t factor = stride_for(height, width, most_view_pixels);
    std::size_t step = std::max(
        factor, stride_for(height, width, std::min(most_bytes / bytes_per_sample, most_map_samples)));
    // Only a ragged outline, whose runs are many, needs a second round.
    for (;; factor *= 2, step = std::max(step + 1, factor)) {
        const CameraView view = camera_view(deformed_, factor), samples = coarser(view, step);
        Json json{{"factor", factor},
                  {"height", view.height},
                  {"width", view.width},
                  {"covered", runs_of(view, [](std::size_t) { return true; })},
                  {"step", step},
                  {"rows", samples.height},
                  {"columns", samples.width},
                  {"maps", maps(samples)},
                  {"directions", directions(view)},
                  {"gauges", gauge_ends(frame)},
                  {"regions", region_runs(view)}};
        const std::size_t taken = json.dump().size(), least_for_picture = most_bytes / 8;
        if (taken + least_for_picture > most_bytes && view.seen.size() > 1) continue;
        add_picture(json, frame, view, most_bytes - std::min(taken, most_bytes));
        return json.dump() + '\n';
    }
}

}  // namespace flowsplit::common
