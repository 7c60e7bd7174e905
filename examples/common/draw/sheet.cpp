#include "draw/sheet.hpp"

#include <algorithm>
#include <array>
#include <cstdint>

#include "draw/lettering.hpp"
#include "flowsplit/analysis/arrows.hpp"
#include "flowsplit/core/words.hpp"

namespace flowsplit::common {
namespace {

constexpr std::uint8_t paper_grey = 236;

/// Lettering and margins grow with the panels, to stay legible when a video is shown whole.
std::size_t zoom_for(std::size_t panel_width) { return 1 + panel_width / 400; }

void paste(Picture& sheet, const Picture& picture, std::size_t x, std::size_t y) {
    for (std::size_t row = 0; row < picture.shape()[0]; ++row) {
        std::copy_n(&picture(row, 0, 0), 3 * picture.shape()[1], &sheet(y + row, x, 0));
    }
}

Picture wheel_key(std::size_t radius) {
    Picture key = wheel_square(radius);
    const std::size_t size = key.shape()[0];
    const auto offset = [&](std::size_t i) { return static_cast<double>(i) - static_cast<double>(radius); };
    for (std::size_t i = 0; i < size * size; ++i) {
        if (std::hypot(offset(i % size), offset(i / size)) > static_cast<double>(radius))
            std::fill_n(key.data() + 3 * i, 3, paper_grey);
    }
    return key;
}

Picture grey_key(std::size_t height, std::size_t width) {
    auto key = Picture::from_shape({height, width, 3});
    for (std::size_t i = 0; i < key.size(); ++i) {
        key.data()[i] = static_cast<std::uint8_t>(255 * (i / 3 % width) / (width - 1));
    }
    return key;
}

Picture arrow_key(std::size_t spacing) {
    // The middle arrow of three cells by three, since that of a single cell would lose its rim.
    const std::size_t side = 3 * spacing, middle = spacing + spacing / 2;
    FlowField<float> field({side, side, 2}, 0.F);
    field(middle, middle, 0) = 1;
    const Picture cells =
        draw_arrows(field, Picture({side, side, 3}, paper_grey), {.arrow_spacing = spacing});
    auto key = Picture::from_shape({spacing + 1, spacing + 7, 3});
    for (std::size_t y = 0; y <= spacing; ++y)
        std::copy_n(&cells(spacing + y, spacing - 3, 0), 3 * key.shape(1), &key(y, 0, 0));
    return key;
}

}  // namespace

Picture wheel_square(std::size_t radius) {
    const std::size_t size = 2 * radius + 1;
    auto field = FlowField<float>::from_shape({size, size, 2});
    for (std::size_t y = 0; y < size; ++y) {
        for (std::size_t x = 0; x < size; ++x) {
            field(y, x, 0) = static_cast<float>(x) - static_cast<float>(radius);
            field(y, x, 1) = static_cast<float>(y) - static_cast<float>(radius);
        }
    }
    return draw_wheel(field, {.max_speed = static_cast<double>(radius), .threads = 1});
}

Picture draw_flow(const FlowField<float>& field, Style style, const Drawing& drawing, const Picture& frame) {
    if (style == Style::wheel) return draw_wheel(field, drawing);
    if (style == Style::magnitude) return draw_magnitude(field, drawing);
    if (frame.size() > 0) return draw_arrows(field, frame, drawing);
    return draw_arrows(field, Picture({field.shape()[0], field.shape()[1], 3}, std::uint8_t{128}), drawing);
}

Panel draw_legend(Style style, const Drawing& drawing, std::size_t panel_width) {
    const std::size_t zoom = zoom_for(panel_width);
    std::string speed = rounded_text(drawing.max_speed) + " px/frame";
    if (drawing.min_speed > 0) speed += ", under " + rounded_text(drawing.min_speed) + " hidden";
    if (style == Style::wheel) return {"rim: " + speed, wheel_key(16 * zoom)};
    if (style == Style::magnitude) return {"white: " + speed, grey_key(9 * zoom, 48 * zoom)};
    return {speed, arrow_key(drawing.arrow_spacing)};
}

Picture draw_sheet(const std::vector<Panel>& panels, std::size_t columns,
                   const std::optional<Panel>& legend) {
    std::size_t panel_height = 0, panel_width = 0, letters = 0;
    for (const Panel& panel : panels) {
        panel_height = std::max(panel_height, panel.picture.shape()[0]);
        panel_width = std::max(panel_width, panel.picture.shape()[1]);
        letters = std::max(letters, panel.caption.size());
    }
    const std::size_t zoom = zoom_for(panel_width), margin = 6 * zoom, advance = letter_advance * zoom;
    const std::size_t caption_height = (letter_height + 3) * zoom;
    const std::size_t cell_width = std::max(panel_width, letters * advance) + margin;
    const std::size_t cell_height = caption_height + panel_height + margin;
    const std::size_t bottom = margin + (panels.size() + columns - 1) / columns * cell_height;

    std::size_t width = margin + columns * cell_width, height = bottom;
    if (legend) {
        width = std::max(width, legend->picture.shape()[1] + legend->caption.size() * advance + 3 * margin);
        height += std::max(legend->picture.shape()[0], caption_height) + margin;
    }
    Picture sheet({height + height % 2, width + width % 2, 3}, paper_grey);  // Video wants even sizes.
    for (std::size_t i = 0; i < panels.size(); ++i) {
        const std::size_t x = margin + i % columns * cell_width, y = margin + i / columns * cell_height;
        draw_text(sheet, panels[i].caption, x, y, zoom);
        paste(sheet, panels[i].picture, x, y + caption_height);
    }
    if (legend) {
        const Picture& key = legend->picture;
        paste(sheet, key, margin, bottom);
        const std::size_t middle = bottom + key.shape()[0] / 2;
        draw_text(sheet, legend->caption, key.shape()[1] + 2 * margin, middle - letter_height * zoom / 2,
                  zoom);
    }
    return sheet;
}

Picture side_by_side(const std::vector<Panel>& panels) {
    const auto [height, width, channels] = panels.front().picture.shape();
    auto sheet = Picture::from_shape({height, panels.size() * width, channels});
    for (std::size_t i = 0; i < panels.size(); ++i) paste(sheet, panels[i].picture, i * width, 0);
    return sheet;
}

Picture shrink(const Picture& picture, std::size_t factor) {
    if (factor == 1) return picture;
    const auto [height, width, channels] = picture.shape();
    auto small = Picture::from_shape({(height - 1) / factor + 1, (width - 1) / factor + 1, channels});
    std::uint8_t* out = small.data();
    std::vector<std::uint32_t> column_sums(width * channels);
    for (std::size_t top = 0; top < height; top += factor) {
        const std::size_t rows = std::min(factor, height - top);
        std::ranges::fill(column_sums, 0);
        for (std::size_t y = top; y < top + rows; ++y) {
            std::transform(column_sums.begin(), column_sums.end(), &picture(y, 0, 0), column_sums.begin(),
                           std::plus{});
        }
        for (std::size_t left = 0; left < width; left += factor) {
            const std::size_t columns = std::min(factor, width - left);
            const auto count = static_cast<std::uint32_t>(rows * columns);
            for (std::size_t c = 0; c < channels; ++c) {
                std::uint32_t sum = count / 2;
                for (std::size_t x = left; x < left + columns; ++x) sum += column_sums[x * channels + c];
                *out++ = static_cast<std::uint8_t>(sum / count);
            }
        }
    }
    return small;
}

}  // namespace flowsplit::common
