#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "draw/style.hpp"
#include "flowsplit/analysis/picture.hpp"

namespace flowsplit::common {

/// A picture with its caption.
struct Panel {
    std::string caption;
    Picture picture;
};

/// The field in one of the styles. Arrows lie over `frame`, or over plain grey if that is empty.
Picture draw_flow(const FlowField<float>& field, Style style, const Drawing& drawing,
                  const Picture& frame = {});

/// The colours of the vectors from (−1, −1) to (1, 1), in steps of 1 / `radius`.
Picture wheel_square(std::size_t radius);

/// The key to what `draw_flow` draws, for panels of this width.
Panel draw_legend(Style style, const Drawing& drawing, std::size_t panel_width);

/// Captioned panels in rows of `columns`, with the legend below them.
Picture draw_sheet(const std::vector<Panel>& panels, std::size_t columns, const std::optional<Panel>& legend);

/// Pictures of one size side by side, with nothing else.
Picture side_by_side(const std::vector<Panel>& panels);

/// The mean of each block of `factor` × `factor` pixels, with any number of channels.
Picture shrink(const Picture& picture, std::size_t factor);

}  // namespace flowsplit::common
