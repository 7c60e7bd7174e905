#include "report/player.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "base/console.hpp"
#include "draw/footage.hpp"
#include "draw/sheet.hpp"
#include "measure/parts.hpp"
#include "report/encoding.hpp"

namespace flowsplit::cli {
namespace {

constexpr std::size_t longest_side = 480;
constexpr std::size_t picture_bytes = 15'000'000;

/// All fields of a short clip. Of a long one, unbroken runs: skipping frames would alias the oscillation.
std::vector<std::size_t> fields_to_play(std::size_t fields) {
    constexpr std::size_t runs = 6, run_length = 40;
    std::vector<std::size_t> chosen(std::min(fields, runs * run_length));
    for (std::size_t i = 0; i < chosen.size(); ++i) {
        chosen[i] = i + i / run_length * (fields - chosen.size()) / (runs - 1);
    }
    return chosen;
}

/// Three lines of JPEG. Each step of coarseness raises the quantiser, and from the fourth halves the size.
std::string encode_panels(const std::array<Picture, 3>& panels, int coarseness, int threads) {
    std::array<std::string, 3> lines;
    detail::parallel_for(threads, 3, [&](detail::Index task, int) {
        const auto i = static_cast<std::size_t>(task);
        const std::size_t factor = std::size_t{1} << std::max(coarseness - 2, 0);
        lines[i] = jpeg_base64(shrink(panels[i], factor), 3 << std::min(coarseness, 2)) + '\n';
    });
    return lines[0] + lines[1] + lines[2];
}

}  // namespace

Json write_player(Clip& clip, const ResultReader& result, const Resources& resources,
                  const std::function<void(std::string_view)>& write) {
    const std::vector<std::size_t> fields = fields_to_play(result.fields());
    const std::size_t stride = (std::max(result.height(), result.width()) - 1) / longest_side + 1;
    const auto steady = part_reader<float>(result, Part::steady, stride);
    const auto oscillating = part_reader<float>(result, Part::oscillating, stride);
    SpeedScale scale;
    for (const std::size_t t : fields) {
        scale.add(field_of(steady, t));
        scale.add(field_of(oscillating, t));
    }
    const Drawing drawing{.max_speed = scale.max_speed(), .threads = resources.threads};

    ProgressBar bar("Writing the report", resources.quiet);
    Footage footage(clip);
    std::size_t bytes_left = picture_bytes;
    int coarseness = 0;
    for (std::size_t i = 0; i < fields.size(); ++i) {
        const std::array panels{shrink(footage.picture(fields[i]), stride),
                                draw_wheel(field_of(steady, fields[i]), drawing),
                                draw_wheel(field_of(oscillating, fields[i]), drawing)};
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
            {"height", steady.shape[1]},
            {"width", steady.shape[2]},
            {"max_speed", drawing.max_speed},
            {"wheel", jpeg_base64(draw_legend(Style::wheel, drawing, 1200).picture, 2)}};
}

}  // namespace flowsplit::cli
