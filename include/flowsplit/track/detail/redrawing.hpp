#pragma once

#include <optional>

#include "flowsplit/track/detail/claims.hpp"

namespace flowsplit::detail::paths {

/// The median slope of the displacement near a node, which a jump between two objects does not move.
template <class Real>
std::optional<Vec2<Real>> typical_slope(const Raster<Lead<Real>>& leads, Index x, Index y, Index dx,
                                        Index dy) {
    std::array<Real, 25> across{}, down{};
    std::size_t count = 0;
    const auto usable = [&](Index i, Index j) { return leads.contains(i, j) && leads(i, j).found; };
    leads.around(x, y, 2, [&](Index i, Index j) {
        if (!usable(i, j) || !usable(i + dx, j + dy)) return;
        const Vec2<Real> step = leads(i + dx, j + dy).match.shift - leads(i, j).match.shift;
        across[count] = step.x, down[count++] = step.y;
    });
    if (3 * (count + 1) < across.size()) return std::nullopt;
    const auto median = [count](std::array<Real, 25>& values) {
        std::nth_element(values.data(), values.data() + count / 2, values.data() + count);
        return values[count / 2] / spacing;
    };
    return Vec2<Real>{median(across), median(down)};
}

/// Draws the patches of row y again from the `reference`, where their neighbours show that they have turned
/// or stretched.
template <class Real>
void redraw_strained(Raster<Patch<Real>>& patches, const Raster<Lead<Real>>& leads, Index y,
                     const Plane<Real>& reference) {
    for (Index x = 0; x < leads.extent.width; ++x) {
        const Strain<Real>& drawn = patches(x, y).strain();
        const auto far_from_drawn = [&](Vec2<Real> along_x, Vec2<Real> along_y) {
            return squared(along_x - drawn.x) + squared(along_y - drawn.y) > square(Real(redrawn_strain));
        };
        const auto span = [&](Index i, Index j) {
            return Real(0.5 / spacing) *
                   (leads.nearest(x + i, y + j).match.shift - leads.nearest(x - i, y - j).match.shift);
        };
        if (!far_from_drawn(span(1, 0), span(0, 1))) continue;
        const auto along_x = typical_slope(leads, x, y, 1, 0), along_y = typical_slope(leads, x, y, 0, 1);
        if (!along_x || !along_y || !far_from_drawn(*along_x, *along_y)) continue;
        const Real area = cross(*along_x + Vec2<Real>{1, 0}, *along_y + Vec2<Real>{0, 1});
        if (area > Real(1 / widest_area) && area < Real(widest_area))
            patches(x, y) = Patch<Real>(reference, x * spacing, y * spacing, {*along_x, *along_y});
    }
}

}  // namespace flowsplit::detail::paths
