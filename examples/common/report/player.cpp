#include "report/player.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <vector>

#include "base/context.hpp"
#include "draw/sheet.hpp"
#include "flowsplit/analysis/flow_in_frames.hpp"
#include "measure/record.hpp"
#include "report/backdrop.hpp"
#include "report/encoding.hpp"

namespace flowsplit::common {
namespace {

constexpr std::size_t longest_side = 480;

/// All fields of a short clip. Of a long one, unbroken runs: skipping frames would alias the oscillation.
std::vector<std::size_t> fields_to_play(std::size_t fields) {
    constexpr std::size_t runs = 6, run_length = 40;
    std::vector<std::size_t> chosen(std::min(fields, runs * run_length));
    for (std::size_t i = 0; i < chosen.size(); ++i) {
        chosen[i] = i + i / run_length * (fields - chosen.size()) / (runs - 1);
    }
    return chosen;
}

/// `draw_wheel` by looking colours up, which is several times faster and errs less than JPEG does.
class WheelTable {
public:
    explicit WheelTable(double max_speed) : steps_per_speed_(static_cast<float>(radius / max_speed)) {}

    [[nodiscard]] Picture draw(const FlowField<float>& field) const {
        auto picture = Picture::from_shape({field.shape()[0], field.shape()[1], 3});
        const float* u = field.data();
        const std::uint8_t* colours = table_.data();
        std::vector<float> beyond;  // the vectors that the table does not reach
        std::vector<std::uint8_t*> places;
        for (std::uint8_t *out = picture.data(), *end = out + picture.size(); out != end; out += 3, u += 2) {
            const float x = u[0] * steps_per_speed_, y = u[1] * steps_per_speed_;
            if (x * x + y * y < (radius - 1) * (radius - 1)) {
                const auto nearest = [](float offset) { return static_cast<int>(offset + (radius + 0.5F)); };
                std::memcpy(out, colours + 3 * (nearest(y) * (2 * radius + 1) + nearest(x)), 3);
            } else {
                beyond.insert(beyond.end(), {x, y});
                places.push_back(out);
            }
        }
        auto rest = FlowField<float>::from_shape({1, places.size(), 2});
        std::ranges::copy(beyond, rest.data());
        const Picture drawn = draw_wheel(rest, {.max_speed = radius, .threads = 1});
        for (std::size_t i = 0; i < places.size(); ++i) std::memcpy(places[i], drawn.data() + 3 * i, 3);
        return picture;
    }

private:
    static constexpr int radius = 100;
    Picture table_ = wheel_square(radius);
    float steps_per_speed_;
};

/// The motion of these fields alone, so that a long clip needs no more room than a short one.
FlowInFrames<float> played_flow(const MotionRecord<float>& record, const std::vector<std::size_t>& fields,
                                std::size_t stride) {
    std::vector<std::size_t> frames;
    for (const std::size_t t : fields) {
        if (frames.empty() || frames.back() != t) frames.push_back(t);
        frames.push_back(t + 1);
    }
    const auto slot = [frames](std::size_t t) -> std::optional<std::size_t> {
        const auto found = std::ranges::lower_bound(frames, t);
        if (found == frames.end() || *found != t) return std::nullopt;
        return static_cast<std::size_t>(found - frames.begin());
    };
    const auto store = [&](const Shape& shape) -> FieldStore<float> {
        const FieldStore<float> kept = field_store({frames.size(), shape[1], shape[2]});
        const auto write = [slot, kept](std::size_t t, std::size_t first_row, std::span<const float> rows) {
            if (const auto place = slot(t)) kept.write(*place, first_row, rows);
        };
        const auto read = [slot, kept](std::size_t t, std::size_t first_row, std::span<float> rows) {
            kept.reader.read(slot(t).value_or(0), first_row, rows);
        };
        return {write, {shape, read}};
    };
    return FlowInFrames<float>(record, stride, context().threads, store);
}

/// One scale for the fields that are played. A sample of their pixels is enough to find it.
double scale_of_fields(const MotionRecord<float>& record, const std::vector<std::size_t>& fields) {
    const FlowInFrames<float> flow =
        played_flow(record, fields, std::min(record.shape()[1], record.shape()[2]) / 64 + 1);
    SpeedScale scale;
    for (const Part part : {Part::steady, Part::oscillating}) {
        for (const std::size_t t : fields) scale.add(flow.field(part, t));
    }
    return 1.02 *
           scale.max_speed();  // The pixels left out must not pass the rim by a hair, and so turn dark.
}

/// Three lines of pictures.
std::string encode_panels(const std::array<Picture, 3>& panels, int coarseness) {
    std::array<std::string, 3> lines;
    parallel_for(context().threads, std::ssize(lines), [&](std::ptrdiff_t task, int) {
        const auto k = static_cast<std::size_t>(task);
        lines.at(k) = coarse_picture_base64(panels.at(k), coarseness) + '\n';
    });
    return lines[0] + lines[1] + lines[2];
}

}  // namespace

Json write_player(Clip* clip, const Result& result, std::size_t picture_bytes, const TextWriter& write) {
    Stage stage("Writing the report");
    const MotionRecord<float> record = record_of<float>(result);
    const std::vector<std::size_t> fields = fields_to_play(result.fields());
    const std::size_t stride = (std::max(result.height(), result.width()) - 1) / longest_side + 1;
    const Drawing drawing{.max_speed = scale_of_fields(record, fields), .threads = context().threads};
    const WheelTable wheel(drawing.max_speed);
    const FlowInFrames<float> flow = played_flow(record, fields, stride);

    Backdrop backdrop(result, clip);
    std::size_t bytes_left = picture_bytes;
    int coarseness = 0;
    for (std::size_t i = 0; i < fields.size(); ++i) {
        const std::array panels{backdrop.picture(fields[i], stride),
                                wheel.draw(flow.field(Part::steady, fields[i])),
                                wheel.draw(flow.field(Part::oscillating, fields[i]))};
        const std::size_t allowance = bytes_left / (fields.size() - i);
        std::string lines = encode_panels(panels, coarseness);
        while (lines.size() > allowance) lines = encode_panels(panels, ++coarseness);
        if (lines.size() < allowance / 4 && coarseness > 0) --coarseness;
        write(lines);
        bytes_left -= lines.size();
        stage.update(i + 1, fields.size());
    }
    return {{"frames", fields},
            {"fields", result.fields()},
            {"height", (result.height() - 1) / stride + 1},
            {"width", (result.width() - 1) / stride + 1},
            {"max_speed", drawing.max_speed},
            {"still", picture_base64(backdrop.picture(result.reference(), stride), 3)},
            {"wheel", picture_base64(draw_legend(Style::wheel, drawing, 1200).picture, 2)}};
}

}  // namespace flowsplit::common
