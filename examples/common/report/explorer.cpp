#include "report/explorer.hpp"

#include "base/context.hpp"
#include "instances/analysis.hpp"
#include "measure/findings_json.hpp"
#include "report/encoding.hpp"
#include "report/sample_section.hpp"
#include "result/description.hpp"
#include "result/table_formats.hpp"

namespace flowsplit::common {
namespace {

constexpr std::size_t most_frames = 2048, most_cells = 2000, most_brief_cells = 200, trace_samples = 750'000;
constexpr std::size_t most_modes = 8, most_places = 24, most_beat_marks = 100;

struct Pixel {
    std::size_t x = 0;
    std::size_t y = 0;
};

template <std::unsigned_integral Word>
void append_little_endian(std::vector<std::byte>& bytes, Word word) {
    for (std::size_t k = 0; k < sizeof(Word); ++k) bytes.push_back(static_cast<std::byte>(word >> (8 * k)));
}

/// As a signed integer of that width, with ±1 at the ends of its range. NaN becomes 0.
template <std::unsigned_integral Word>
void append_share(std::vector<std::byte>& bytes, double share) {
    const double steps =
        std::isnan(share) ? 0 : std::clamp(share, -1.0, 1.0) * (std::numeric_limits<Word>::max() >> 1U);
    append_little_endian(bytes, static_cast<Word>(std::lround(steps)));
}

/// Calls `action(i)` for every `stride`th pixel of every `stride`th row of the maps.
template <class Action>
void for_each_shown(const Findings& found, std::size_t stride, const Action& action) {
    const auto [height, width] = found.maps.period.shape();
    for (std::size_t y = 0; y < height; y += stride) {
        for (std::size_t x = 0; x < width; x += stride) action(y * width + x);
    }
}

/// Every so manyth sample of a map along both axes, as floats in base 64.
template <std::floating_point Real>
std::string thinned_floats(const xt::xtensor<Real, 2>& map, std::size_t stride) {
    std::vector<float> values;
    for (std::size_t y = 0; y < map.shape(0); y += stride) {
        for (std::size_t x = 0; x < map.shape(1); x += stride)
            values.push_back(static_cast<float>(map(y, x)));
    }
    return floats_base64(values);
}

Json shapes_data(std::span<const Mode<float>> modes, const Findings& found, std::size_t stride) {
    Json shapes = Json::array();
    for (const Mode<float>& mode : modes.first(std::min(modes.size(), most_modes))) {
        std::vector<std::byte> bytes;
        for_each_shown(found, stride, [&](std::size_t i) {
            for (const std::complex<float> part : {mode.shape.data()[2 * i], mode.shape.data()[2 * i + 1]}) {
                append_share<std::uint8_t>(bytes, part.real() / mode.amplitude);
                append_share<std::uint8_t>(bytes, part.imag() / mode.amplitude);
            }
        });
        shapes.push_back(base64(bytes));
    }
    return shapes;
}

Json maps_data(const Findings& found) {
    const auto [height, width] = found.maps.period.shape();
    const std::size_t stride = stride_for(height, width, most_map_pixels);
    return {{"stride", stride * found.stride},
            {"height", (height - 1) / stride + 1},
            {"width", (width - 1) / stride + 1},
            {"amplitude", thinned_floats(found.maps.amplitude, stride)},
            {"period", thinned_floats(found.maps.period, stride)},
            {"shapes", shapes_data(found.modes, found, stride)},
            {"operating_shapes", shapes_data(found.shapes, found, stride)}};
}

/// The frames that the charts show: all, or those around the largest step of the first place.
Shot excerpt_of(const Findings& found) {
    const std::size_t fields = std::min(found.shot.fields, most_frames - 1);
    if (fields == found.shot.fields || (found.points.empty() && found.regions.empty())) return {0, fields};
    const Trace& w = (found.points.empty() ? found.regions : found.points)[0].even;
    const auto step = [&](std::size_t t) { return std::hypot(w(t + 1, 0) - w(t, 0), w(t + 1, 1) - w(t, 1)); };
    std::size_t peak = 0;
    for (std::size_t t = 1; t < found.shot.fields; ++t) peak = step(t) > step(peak) ? t : peak;
    return {std::min(peak - std::min(peak, fields / 4), found.shot.fields - fields), fields};
}

/// Adds a trace's excerpt, which starts at its row `first`, and the beats in that.
void add_trace(Json& place, const Trace& trace, std::size_t first, std::size_t frames, const Beats& beats) {
    const std::span<const double> shown(&trace(first, 0), 2 * frames);
    double scale = 0;
    for (const double value : shown) scale = std::fmax(scale, std::abs(value));
    std::vector<std::byte> bytes;
    for (const double value : shown) append_share<std::uint16_t>(bytes, value / scale);
    place["scale"] = scale;
    place["trace"] = base64(bytes);
    place["marks"] = Json::array();
    for (const Beat& beat : beats.each) {
        const long row = std::lround(beat.frame) - static_cast<long>(first);
        if (row >= 0 && row < static_cast<long>(frames) && place["marks"].size() < most_beat_marks)
            place["marks"].push_back(row);
    }
}

/// In each square of the maps the most significant pixel, or failing that a measured one near its middle.
std::vector<Pixel> cell_pixels(const Findings& found, std::size_t side) {
    const auto [height, width] = found.significance.shape();
    std::vector<Pixel> pixels;
    for (std::size_t top = 0; top < height; top += side) {
        for (std::size_t left = 0; left < width; left += side) {
            Pixel best{std::min(left + side / 2, width - 1), std::min(top + side / 2, height - 1)};
            const auto merit = [&](Pixel p) {
                return std::isnan(found.maps.amplitude(p.y, p.x)) ? -1 : found.significance(p.y, p.x);
            };
            for (std::size_t i = 0; i < side * side; ++i) {
                const Pixel other{left + i % side, top + i / side};
                if (other.x < width && other.y < height && merit(other) > merit(best)) best = other;
            }
            pixels.push_back(best);
        }
    }
    return pixels;
}

/// Each pixel's displacement about its mean.
std::vector<Trace> traces_at(const FlowReader<float>& displacement, const std::vector<Pixel>& pixels) {
    const auto [frames, height, width] = displacement.shape;
    std::vector traces(pixels.size(), Trace::from_shape({frames, 2}));
    const std::size_t rows = displacement.band_rows > 0 ? displacement.band_rows : height;
    std::vector<float> band;
    for (std::size_t top = 0; top < height; top += rows) {
        const std::size_t bottom = std::min(top + rows, height);
        band.resize((bottom - top) * width * 2);
        for (std::size_t t = 0; t < frames; ++t) {
            check_interrupt();
            displacement.read(t, top, band);
            for (std::size_t k = 0; k < pixels.size(); ++k) {
                const auto [x, y] = pixels[k];
                if (y >= top && y < bottom)
                    std::copy_n(&band[((y - top) * width + x) * 2], 2, &traces[k](t, 0));
            }
        }
    }
    for (Trace& trace : traces) {
        std::array<double, 2> mean{};
        for (std::size_t i = 0; i < trace.size(); ++i)
            mean[i % 2] += trace.data()[i] / static_cast<double>(frames);
        for (std::size_t i = 0; i < trace.size(); ++i) trace.data()[i] -= mean[i % 2];
    }
    return traces;
}

Json cells_data(const MotionRecord<float>& record, const Findings& found, Shot excerpt, bool brief) {
    const auto [height, width] = found.significance.shape();
    const std::size_t frames = excerpt.fields + 1;
    const std::size_t side =
        stride_for(height, width, std::min(brief ? most_brief_cells : most_cells, trace_samples / frames));
    const std::vector<Pixel> pixels = cell_pixels(found, side);
    const std::vector<Trace> traces =
        traces_at(within(even_displacement(record, Part::oscillating, found.stride, context().threads),
                         {excerpt.first_field, frames}),
                  pixels);
    const auto describe = [&](std::size_t k) {
        const std::size_t x = pixels[k].x * found.stride, y = pixels[k].y * found.stride;
        const double period = found.maps.period(pixels[k].y, pixels[k].x);
        Json place{{"x", x},
                   {"y", y},
                   {"amplitude_px", found.maps.amplitude(pixels[k].y, pixels[k].x)},
                   {"period", period}};
        if (record.is_tracked())
            place["uncertainty"] = {found.units.length(record.uncertainty(y, x, 0)),
                                    found.units.length(record.uncertainty(y, x, 1))};
        Beats beats;
        if (!std::isnan(period))
            beats = beats_above(traces[k], record.is_tracked() ? record.visible_uncertainty(y, x) : NAN);
        if (!beats.are_pulses()) beats = {};
        if (!beats.each.empty())
            place["beats"] = rows_json(place_table({{.beats = beats}}, found.units, true))[0]["beats"];
        add_trace(place, traces[k], 0, frames, beats);
        return place;
    };
    const std::size_t columns = (width - 1) / side + 1;
    std::vector<Json> places(pixels.size());
    parallel_for(context().threads, std::ssize(places), [&](std::ptrdiff_t k, int) {
        places[static_cast<std::size_t>(k)] = describe(static_cast<std::size_t>(k));
    });
    return {{"side", side * found.stride}, {"columns", columns}, {"places", std::move(places)}};
}

}  // namespace

std::size_t stride_for(std::size_t height, std::size_t width, std::size_t most) {
    std::size_t stride = 1;
    while (((height - 1) / stride + 1) * ((width - 1) / stride + 1) > most) ++stride;
    return stride;
}

Json check_data(const MotionRecord<float>& paths) {
    const auto [fields, height, width] = paths.shape();
    const std::size_t stride = stride_for(height, width, most_map_pixels);
    const bool is_checked = paths.leftover.size() > 0;
    return {
        {"stride", stride},
        {"height", (height - 1) / stride + 1},
        {"width", (width - 1) / stride + 1},
        {"uncertainty", thinned_floats(paths.visible_uncertainty, stride)},
        {"leftover",
         thinned_floats(is_checked ? paths.leftover : xt::xtensor<float, 2>({height, width}, NAN), stride)}};
}

Json explorer_data(const MotionRecord<float>& record, const Findings& found, bool brief) {
    Json data = findings_json(found, tables(found));
    data["note"] = or_null(shot_note(found));
    data["sampled"] = found.stride;
    data["maps"] = maps_data(found);
    const Shot excerpt = excerpt_of(found);
    data["first_shown"] = found.shot.first_field + excerpt.first_field;
    if (found.shot.fields > 0) data["cells"] = cells_data(record, found, excerpt, brief);
    add_sample_data(data, found);
    data["places"] = Json::array();
    for (const auto& [key, places] :
         {std::pair{"points", &found.points}, std::pair{"regions", &found.regions}}) {
        for (std::size_t k = 0;
             k < places->size() && found.shot.fields > 0 && data["places"].size() < most_places; ++k) {
            const PlaceFindings& own = (*places)[k];
            Json place = data[key][k];
            place["strongest"] = found.chose_point;
            add_trace(place, own.even, excerpt.first_field, excerpt.fields + 1,
                      own.beats.are_pulses() ? own.beats : Beats{});
            data["places"].push_back(std::move(place));
        }
        data.erase(key);
    }
    return data;
}

}  // namespace flowsplit::common
