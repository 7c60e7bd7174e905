#include "report/player.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <future>
#include <vector>

#include "base/console.hpp"
#include "draw/footage.hpp"
#include "draw/sheet.hpp"
#include "flowsplit/core/threads.hpp"
#include "measure/parts.hpp"
#include "report/encoding.hpp"

namespace flowsplit::cli {
namespace {

constexpr std::size_t longest_side = 480;
constexpr std::size_t picture_bytes = 11'000'000;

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

/// One scale for the fields that are played. A sample of their pixels is enough to find it.
double scale_of_fields(const ResultReader& result, const std::vector<std::size_t>& fields) {
    const std::size_t stride = std::min(result.height(), result.width()) / 64 + 1;
    SpeedScale scale;
    for (const Part part : {Part::steady, Part::oscillating}) {
        for (const std::size_t t : fields) scale.add(shown_field(result, part, t, stride));
    }
    return 1.02 *
           scale.max_speed();  // The pixels left out must not pass the rim by a hair, and so turn dark.
}

/// Three lines of JPEG. Each step of coarseness raises the quantiser, and from the fourth halves the size.
std::string encode_panels(const std::array<Picture, 3>& panels, int coarseness, int threads) {
    const auto encode = [coarseness](const Picture& panel) {
        const std::size_t factor = std::size_t{1} << std::max(coarseness - 2, 0);
        return jpeg_base64(shrink(panel, factor), 3 << std::min(coarseness, 2)) + '\n';
    };
    const auto start = [&](int panel) {
        return std::async(panel < thread_count(threads) ? std::launch::async : std::launch::deferred, encode,
                          std::cref(panels.at(static_cast<std::size_t>(panel))));
    };
    auto second = start(1);
    auto third = start(2);
    std::string lines = encode(panels[0]);
    const std::string last = third.get();
    return lines.append(second.get()).append(last);
}

}  // namespace

Json write_player(Clip& clip, const ResultReader& result, const Resources& resources,
                  const std::function<void(std::string_view)>& write) {
    const std::vector<std::size_t> fields = fields_to_play(result.fields());
    const std::size_t stride = (std::max(result.height(), result.width()) - 1) / longest_side + 1;
    const Drawing drawing{.max_speed = scale_of_fields(result, fields)};
    const WheelTable wheel(drawing.max_speed);

    ProgressBar bar("Writing the report", resources.quiet);
    Footage footage(clip);
    std::size_t bytes_left = picture_bytes;
    int coarseness = 0;
    for (std::size_t i = 0; i < fields.size(); ++i) {
        const std::array panels{footage.picture(fields[i], stride),
                                wheel.draw(shown_field(result, Part::steady, fields[i], stride)),
                                wheel.draw(shown_field(result, Part::oscillating, fields[i], stride))};
        const std::size_t allowance = bytes_left / (fields.size() - i);
        std::string lines = encode_panels(panels, coarseness, resources.threads);
        while (lines.size() > allowance) lines = encode_panels(panels, ++coarseness, resources.threads);
        if (lines.size() < allowance / 4 && coarseness > 0) --coarseness;
        write(lines);
        bytes_left -= lines.size();
        bar.update(static_cast<double>(i + 1) / static_cast<double>(fields.size()));
    }
    return {{"frames", fields},
            {"fields", result.fields()},
            {"height", (result.height() - 1) / stride + 1},
            {"width", (result.width() - 1) / stride + 1},
            {"max_speed", drawing.max_speed},
            {"still", jpeg_base64(footage.picture(result.reference(), stride), 3)},
            {"wheel", jpeg_base64(draw_legend(Style::wheel, drawing, 1200).picture, 2)}};
}

}  // namespace flowsplit::cli
