#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <functional>
#include <utility>
#include <vector>

#include "flowsplit/analysis/sample/detail/projection.hpp"
#include "flowsplit/core/threads.hpp"
#include "flowsplit/detail/sort.hpp"

// Ways in which cells change together. A heart may fill the picture or a thousandth of it, and may beat every
// 4 frames or every 400, so the first principal component is taken in tiles of all sizes, and at several time
// steps.
namespace flowsplit::detail::sampled {

/// The cells from `top`, `left` up to but not including `bottom`, `right`.
struct Tile {
    Index top = 0, left = 0, bottom = 0, right = 0;

    static Tile whole(const CellGrid& grid) {
        return {0, 0, static_cast<Index>(grid.rows), static_cast<Index>(grid.columns)};
    }

    static Tile of(Index cell, const CellGrid& grid) {
        const auto columns = static_cast<Index>(grid.columns);
        return {cell / columns, cell % columns, cell / columns + 1, cell % columns + 1};
    }

    [[nodiscard]] Tile widened(Index margin, const CellGrid& grid) const {
        return {std::max<Index>(top - margin, 0), std::max<Index>(left - margin, 0),
                std::min(bottom + margin, static_cast<Index>(grid.rows)),
                std::min(right + margin, static_cast<Index>(grid.columns))};
    }

    [[nodiscard]] std::vector<Index> usable_cells(const Histories& view) const {
        std::vector<Index> cells;
        for (Index row = top; row < bottom; ++row) {
            for (Index column = left; column < right; ++column) {
                if (const Index cell = row * static_cast<Index>(view.grid.columns) + column;
                    view.is_usable(cell))
                    cells.push_back(cell);
            }
        }
        return cells;
    }
};

/// Squares that overlap by half, from `least_side` cells up to the whole picture.
inline std::vector<Tile> tiles_of(const CellGrid& grid, Index least_side) {
    const auto rows = static_cast<Index>(grid.rows), columns = static_cast<Index>(grid.columns);
    std::vector<Tile> tiles{Tile::whole(grid)};
    for (Index side = least_side; side < std::max(rows, columns); side *= 2) {
        const Index step = (side + 1) / 2;
        for (Index top = 0; top == 0 || top + side - step < rows; top += step) {
            for (Index left = 0; left == 0 || left + side - step < columns; left += step)
                tiles.push_back({top, left, std::min(top + side, rows), std::min(left + side, columns)});
        }
    }
    return tiles;
}

/// Of each column, over two bins of so many frames. A drift adds nothing to them.
template <std::floating_point Real>
Eigen::MatrixX<Real> second_differences(const Eigen::MatrixX<Real>& histories, Index bin) {
    const Index rows = histories.rows() / bin - 4;
    Eigen::MatrixX<Real> changes(rows, histories.cols());
    for (Index column = 0; column < histories.cols(); ++column) {
        const Eigen::VectorX<Real> means =
            Eigen::MatrixX<Real>::Map(&histories(0, column), bin, rows + 4).colwise().mean();
        changes.col(column) = means.segment(2, rows) - (means.head(rows) + means.tail(rows)) / 2;
    }
    return changes;
}

/// The sum of squares in the middling third of a history. Something that passes by has little.
template <std::floating_point Real>
double middling_energy(const Eigen::VectorX<Real>& history) {
    const Index third = history.size() / 3;
    return pulses::median({history.head(third).squaredNorm(), history.segment(third, third).squaredNorm(),
                           history.tail(third).squaredNorm()});
}

/// The second differences of a view. A cell that is active has the variance 1 however large its change, so
/// that a bubble outweighs no tissue.
struct Changes {
    Eigen::MatrixXf values;
    Eigen::VectorXf scales;  ///< Of each column.

    Changes(const Histories& view, Index bin)
        : values(second_differences(view.values, bin)), scales(values.cols()) {
        const Index rows = values.rows(), width = view.components;
        Line variances, usable;
        for (Index cell = 0; cell < view.cells(); ++cell) {
            variances.push_back(values.middleCols(cell * width, width).squaredNorm() /
                                static_cast<double>(rows));
            if (view.is_usable(cell) && variances.back() > 0) usable.push_back(variances.back());
        }
        const double quiet = quantile(usable, 0.25);
        for (Index column = 0; column < values.cols(); ++column) {
            const double error = view.error_of(column / width);
            const double variance =
                variances[static_cast<std::size_t>(column / width)] + quiet + error * error;
            values.col(column) *= scales(column) =
                variance > 0 ? static_cast<float>(1 / std::sqrt(variance)) : 0;
        }
    }
};

struct Pattern {
    Tile tile{};
    std::vector<Index> columns{};

    /// A unit vector over those for each of some windows of time, which overlap by half. Several follow a
    /// heart that wanders through the picture.
    Eigen::MatrixXf loadings{};

    Eigen::VectorXf scales{};   ///< Of the same columns.
    Eigen::VectorXf history{};  ///< Of the changes.

    /// Its variance over the most that noise would have, in the middling third of the clip.
    double salience = 0;
};

/// By power iteration, which in each window starts from the one before.
inline Pattern principal_pattern(const Histories& view, const Changes& changes, const Tile& tile,
                                 Index windows) {
    constexpr int first_iterations = 6, later_iterations = 2;
    Pattern found{tile};
    for (const Index cell : tile.usable_cells(view)) {
        for (Index k = 0; k < view.components; ++k) found.columns.push_back(cell * view.components + k);
    }
    const Index count = std::ssize(found.columns), rows = changes.values.rows(),
                length = 2 * rows / (windows + 1);
    if (count == 0) return found;
    found.scales = changes.scales(found.columns);
    found.loadings.resize(count, windows), found.history.setZero(rows);
    // Any start will do that is no pattern of its own.
    Eigen::VectorXf loading =
        (Eigen::ArrayXf::LinSpaced(count, 1, static_cast<float>(count)).square() * 0.7F).sin();
    Eigen::VectorXf history(length);
    for (Index window = 0; window < windows; ++window) {
        const Index first = windows > 1 ? window * (rows - length) / (windows - 1) : 0;
        const auto column = [&](Index k) {
            return changes.values.col(found.columns[static_cast<std::size_t>(k)]).segment(first, length);
        };
        for (int iteration = window == 0 ? first_iterations : later_iterations;; --iteration) {
            history.setZero();
            for (Index k = 0; k < count; ++k) history += loading(k) * column(k);
            if (iteration == 0) break;
            for (Index k = 0; k < count; ++k) loading(k) = column(k).dot(history);
            loading.normalize();
        }
        found.loadings.col(window) = loading, found.history.segment(first, length) = history;
    }
    const Index third = rows / 3;
    // The edge of the Marchenko–Pastur law.
    const double of_noise =
        std::pow(1 + std::sqrt(static_cast<double>(count) / static_cast<double>(length)), 2);
    found.salience = middling_energy(found.history) / static_cast<double>(third) / of_noise;
    return found;
}

/// The most salient, without those that only repeat another's history.
inline std::vector<Pattern> distinct_patterns(std::vector<Pattern> all) {
    constexpr std::size_t most = 32;
    constexpr float alike = 0.95F;
    std::erase_if(all, [](const Pattern& pattern) { return !(pattern.salience > 0); });
    sort_stably(all, std::greater{}, &Pattern::salience);
    std::vector<Pattern> kept;
    for (Pattern& pattern : all) {
        pattern.history.normalize();
        const auto repeats = [&](const Pattern& other) {
            return std::abs(pattern.history.dot(other.history)) > alike;
        };
        if (kept.size() < most && std::ranges::none_of(kept, repeats)) kept.push_back(std::move(pattern));
    }
    return kept;
}

/// A path goes with its point, so only the other views need patterns that change. Motion has the same pattern
/// over a large area, which takes long to leave.
inline std::vector<Pattern> patterns_of(const Histories& view, int threads) {
    constexpr Index bin_step = 3, fewest_bins = 12, window_step = 4, least_side = 3;
    std::vector<Pattern> all;
    for (Index bin = 1; view.cells() > 0 && (bin == 1 || view.frames() / bin >= fewest_bins);
         bin *= bin_step) {
        const Changes changes(view, bin);
        for (Index parts = 1;
             parts == 1 || (view.components == 1 && !view.is_material && parts <= window_step * window_step &&
                            changes.values.rows() >= parts * fewest_bins);
             parts *= window_step) {
            const std::vector<Tile> tiles = tiles_of(view.grid, parts > 1 ? 2 * least_side : least_side);
            std::vector<Pattern> found(tiles.size());
            parallel_for(threads, std::ssize(tiles), [&](Index k, int) {
                found[static_cast<std::size_t>(k)] =
                    principal_pattern(view, changes, tiles[static_cast<std::size_t>(k)], 2 * parts - 1);
            });
            for (Pattern& pattern : distinct_patterns(std::move(found))) all.push_back(std::move(pattern));
        }
    }
    return all;
}

/// Each window rules the frames that are nearest to its middle.
inline std::vector<Weighting> weightings_of(const Pattern& pattern, Index frames) {
    const Index windows = pattern.loadings.cols();
    std::vector<Weighting> all;
    for (Index window = 0; window < windows; ++window) {
        Weighting& own = all.emplace_back(Weighting{(2 * window + 1) * frames / (2 * windows + 2)});
        for (Index k = 0; const Index column : pattern.columns) {
            const double loading = pattern.loadings(k, window);
            own.terms.push_back({column, loading * pattern.scales(k++), loading * loading});
        }
    }
    return all;
}

}  // namespace flowsplit::detail::sampled
