#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <optional>
#include <vector>

#include "flowsplit/analysis/sample/detail/contraction.hpp"
#include "flowsplit/analysis/sample/detail/patterns.hpp"
#include "flowsplit/analysis/sample/sample_findings.hpp"

// The slopes of a contraction's reach, which are its strain, and of its delay, which are its wave.
namespace flowsplit::detail::sampled {

/// A plane through the values of some cells.
struct Slope {
    std::complex<double> gradient{};
    double explained = 0;  ///< The share of their variance.
};

template <class Value>
std::optional<Slope> slope_of(const std::vector<const MovingCell*>& cells, const Value& value_of) {
    constexpr std::size_t fewest = 6;
    if (cells.size() < fewest) return std::nullopt;
    const auto count = static_cast<double>(cells.size());
    std::complex<double> centre, along;
    double mean = 0, xx = 0, xy = 0, yy = 0, squares = 0;
    for (const MovingCell* cell : cells) centre += cell->place / count, mean += value_of(*cell) / count;
    for (const MovingCell* cell : cells) {
        const std::complex<double> place = cell->place - centre;
        const double value = value_of(*cell) - mean, x = place.real(), y = place.imag();
        xx += x * x, xy += x * y, yy += y * y, along += value * place, squares += value * value;
    }
    const double determinant = xx * yy - xy * xy;
    if (!(determinant > 1e-6 * xx * yy)) return std::nullopt;
    const std::complex gradient((yy * along.real() - xy * along.imag()) / determinant,
                                (xx * along.imag() - xy * along.real()) / determinant);
    return Slope{gradient, squares > 0 ? (gradient * std::conj(along)).real() / squares : 0};
}

/// Calls visit(neighbours) for each cell, with those within `reach` rows and columns of it.
template <class Visit>
void for_each_neighbourhood(const std::vector<MovingCell>& cells, const CellGrid& grid, Index reach,
                            const Visit& visit) {
    const auto columns = static_cast<Index>(grid.columns);
    std::vector<const MovingCell*> at(grid.count()), neighbours;
    for (const MovingCell& cell : cells) at[static_cast<std::size_t>(cell.cell)] = &cell;
    for (const MovingCell& cell : cells) {
        const Tile tile = Tile::of(cell.cell, grid).widened(reach, grid);
        neighbours.clear();
        for (Index row = tile.top; row < tile.bottom; ++row) {
            for (Index column = tile.left; column < tile.right; ++column) {
                if (const MovingCell* other = at[static_cast<std::size_t>(row * columns + column)])
                    neighbours.push_back(other);
            }
        }
        visit(neighbours);
    }
}

/// A neighbourhood spans about this share of a part's width: enough to average out noise, and little enough
/// for a plane.
inline Index reach_for(const std::vector<MovingCell>& cells, double share) {
    return std::max<Index>(std::llround(share / 2 * std::sqrt(static_cast<double>(cells.size()))), 1);
}

/// The median of the most negative principal strain, over the places that shrink. It is NaN for a body that
/// moves as one.
inline double shortening_of(const std::vector<MovingCell>& cells, const CellGrid& grid) {
    // Under this share of the reach, the change across the part may be error.
    constexpr double width_share = 0.15, least_change = 0.1;
    Line strains;
    for_each_neighbourhood(cells, grid, reach_for(cells, width_share), [&](const auto& around) {
        const auto u = slope_of(around, [](const MovingCell& cell) { return cell.reach.real(); });
        const auto v = slope_of(around, [](const MovingCell& cell) { return cell.reach.imag(); });
        if (!u || !v) return;
        const double xx = u->gradient.real(), yy = v->gradient.imag(),
                     xy = (u->gradient.imag() + v->gradient.real()) / 2;
        if (xx + yy < 0) strains.push_back(std::hypot((xx - yy) / 2, xy) - (xx + yy) / 2);
    });
    const double width = std::sqrt(static_cast<double>(cells.size() * grid.pixels_in(0))),
                 strain = pulses::median(strains);
    const double reach = median_of(cells, [](const MovingCell& cell) { return std::abs(cell.reach); });
    return strain * width > least_change * reach ? strain : Beat::unknown;
}

/// Gives a part the speed of its wave, if the delays lie on planes and span enough time to be measured.
inline void measure_wave(SamplePart& part, const std::vector<MovingCell>& cells, const CellGrid& grid) {
    constexpr double width_share = 0.4, least_explained = 0.7, least_frames = 0.25, least_agreement = 0.8;
    Line slownesses, fits;
    std::complex<double> heading;
    for_each_neighbourhood(cells, grid, reach_for(cells, width_share), [&](const auto& around) {
        const auto slope = slope_of(around, [](const MovingCell& cell) { return cell.delay; });
        if (!slope) return;
        slownesses.push_back(std::abs(slope->gradient)), fits.push_back(slope->explained);
        heading += std::polar(1.0, std::arg(slope->gradient));
    });
    const double width = std::sqrt(static_cast<double>(cells.size() * grid.pixels_in(0))),
                 slowness = pulses::median(slownesses);
    if (pulses::median(fits) < least_explained || slowness * width < least_frames) return;
    part.wave_speed = 1 / slowness;
    if (std::abs(heading) > least_agreement * static_cast<double>(fits.size()))
        part.wave_direction = {heading.real() / std::abs(heading), heading.imag() / std::abs(heading)};
}

}  // namespace flowsplit::detail::sampled
