#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <functional>
#include <optional>
#include <vector>

#include "flowsplit/analysis/modes/detail/periodograms.hpp"
#include "flowsplit/analysis/sample/detail/rhythm.hpp"

// Under heavy speckle no cell repeats by itself, and there are too few beats to learn a pattern from. So the
// pattern is given: a disc that shrinks, evenly or along fibres. That leaves five numbers to be fitted where
// a principal component has hundreds, and noise cannot make beats with so few.
namespace flowsplit::detail::sampled {

/// Whether most cells keep changing by a good share of the picture's contrast. In a quieter picture the cells
/// would have shown a beat, and a slow bubble could pass for one here.
inline bool is_speckled(const Histories& picture) {
    constexpr double least_share = 0.08;
    constexpr Index lag = 4;  // in frames, as speckle may last a few

    Line changes, levels;
    for (const Index cell : Tile::whole(picture.grid).usable_cells(picture)) {
        const auto own = picture.values.col(cell);
        Line sizes;
        for (Index t = lag; t < own.size(); ++t) sizes.push_back(std::abs(own(t) - own(t - lag)));
        changes.push_back(quantile(sizes, 0.5)), levels.push_back(own.mean());
    }
    return quantile(changes, 0.5) > least_share * (quantile(levels, 0.95) - quantile(levels, 0.05));
}

/// ∇f̄ (f̄ − f) over its noise, where f̄ is the mean of many frames round each. A sum of these is Lucas and
/// Kanade's step from that mean, which has lost the speckle and shows the tissue under it.
inline Histories pulls_to_the_mean(const Histories& picture) {
    // Slower than any beat that could be counted, and quick enough to follow a drift.
    constexpr double share_of_the_clip = 0.8, fewest_frames = 60;
    // A cell is cut off at so many deviations, and at most those of a cell with this many times the usual
    // noise.
    constexpr float farthest = 3, noisiest = 3;
    const CellGrid& grid = picture.grid;
    const double cutoff = std::max(share_of_the_clip * static_cast<double>(picture.frames()), fewest_frames);
    Eigen::MatrixXf mean(picture.frames(), picture.cells());
    std::vector<float> noises;
    for (Index cell = 0; cell < picture.cells(); ++cell) {
        const auto own = picture.values.col(cell);
        std::ranges::transform(pulses::smoothed(Line(own.begin(), own.end()), cutoff), &mean(0, cell),
                               [](double level) { return static_cast<float>(level); });
        noises.push_back((mean.col(cell) - own).squaredNorm() / static_cast<float>(own.size()));
    }
    std::vector<float> sorted = noises;
    const float usual = quantile(sorted, 0.5) + 1e-20F;
    Histories pulls{grid, 2, Eigen::MatrixXf(picture.frames(), 2 * picture.cells()), picture.hidden,
                    picture.error};
    for (Index cell = 0, columns = static_cast<Index>(grid.columns); const float noise : noises) {
        const float most = farthest * std::sqrt(std::min(noise, noisiest * usual));
        const Eigen::VectorXf change =
            (mean.col(cell) - picture.values.col(cell)).cwiseMax(-most).cwiseMin(most) / (noise + usual);
        const auto pull = [&](Index before, Index after) -> Eigen::VectorXf {
            const float known = picture.is_usable(before) && picture.is_usable(after) ? 1 : 0;
            return known * (mean.col(after) - mean.col(before)).cwiseProduct(change);
        };
        const Tile around = Tile::of(cell, grid).widened(1, grid);
        const Index row = cell / columns, column = cell % columns;
        pulls.values.col(2 * cell) = pull(row * columns + around.left, row * columns + around.right - 1);
        pulls.values.col(2 * cell + 1) =
            pull(around.top * columns + column, (around.bottom - 1) * columns + column);
        ++cell;
    }
    return pulls;
}

/// Each size of disc is so many times the one before.
inline constexpr double disc_step = 1.5;

/// The cells of a disc, from its centre outwards, and how they move in each of five ways.
template <std::floating_point Wide>
struct Disc {
    std::complex<double> centre;  ///< In cells, as is the radius.
    double radius;
    std::vector<Index> cells{};

    /// Two rows for each cell. The columns are a shrinking, two shears, and two shifts that move their
    /// centre.
    waves::Signals<Wide> ways{};

    waves::Signals<Wide> sums{};  ///< Of the motion along each of those, in each frame.

    Disc(const Histories& view, std::complex<double> middle, double reach) : centre(middle), radius(reach) {
        const auto offset = [&, columns = static_cast<Index>(view.grid.columns)](Index cell) {
            const auto [row, column] = std::div(cell, columns);
            return std::complex(static_cast<double>(column), static_cast<double>(row)) - centre;
        };
        cells = Tile::whole(view.grid).usable_cells(view);
        std::erase_if(cells, [&](Index cell) { return std::norm(offset(cell)) > radius * radius; });
        std::ranges::sort(cells, {}, [&](Index cell) { return std::pair(std::norm(offset(cell)), cell); });
        ways.resize(2 * std::ssize(cells), 5);
        sums.setZero(view.frames(), ways.cols());
        for (Index row = 0; row < ways.rows(); ++row) {
            const Index cell = cells[static_cast<std::size_t>(row / 2)];
            const double x = offset(cell).real(), y = offset(cell).imag();
            if (row % 2 == 0) ways.middleRows(row, 2) << -x, x, y, 1, 0, -y, -y, x, 0, 1;
            for (Index k = 0; k < ways.cols(); ++k)
                sums.col(k) += ways(row, k) * view.values.col(2 * cell + row % 2).template cast<Wide>();
        }
    }
};

/// Discs of all sizes that overlap by three quarters.
template <std::floating_point Wide>
std::vector<Disc<Wide>> discs_of(const Histories& view) {
    constexpr double least_radius = 6;
    const auto rows = static_cast<double>(view.grid.rows), columns = static_cast<double>(view.grid.columns);
    std::vector<Disc<Wide>> discs;
    for (int size = 0;; ++size) {
        checkpoint();
        const double radius = least_radius * std::pow(disc_step, size), step = radius / 2;
        const auto down = static_cast<int>(rows / 2 / step), across = static_cast<int>(columns / 2 / step);
        for (int j = -down; j <= down; ++j) {
            for (int i = -across; i <= across; ++i) {
                Disc<Wide> disc(view, {(columns - 1) / 2 + i * step, (rows - 1) / 2 + j * step}, radius);
                if (disc.cells.size() >= fewest_contracting_cells) discs.push_back(std::move(disc));
            }
        }
        if (2 * radius > std::max(rows, columns)) return discs;
    }
}

/// The mix of a disc's ways that changes most at some time step, beside the noise of its cells.
template <std::floating_point Wide>
struct Squeeze {
    const Disc<Wide>* disc = nullptr;
    waves::Column<Wide> mix{};  ///< It points inwards.
    double salience = 0;        ///< It is 0 if the mix is mostly a shear.

    /// `noises` has the upper triangle of the root of each cell's covariance, for the changes over a `bin`.
    Squeeze(const Disc<Wide>& of, Index bin, const std::vector<std::array<double, 3>>& noises) : disc(&of) {
        // A contraction along fibres has 0.7 of this.
        constexpr double least_shrinking = 0.5;
        waves::Signals<Wide> noise = of.ways;
        for (Index row = 0; const Index cell : of.cells) {
            const auto [xx, xy, yy] = noises[static_cast<std::size_t>(cell)];
            noise.row(row) = xx * of.ways.row(row) + xy * of.ways.row(row + 1), noise.row(row + 1) *= yy;
            row += 2;
        }
        const waves::Signals<Wide> white = waves::principal_axes(noise, noise.cols());
        if (white.cols() == 0) return;
        const waves::Signals<Wide> changes = second_differences(of.sums, bin) * white,
                                   main = waves::principal_axes(changes, 1);
        if (main.cols() == 0) return;
        const waves::Column<Wide> unit = main.col(0).normalized();
        mix = white * unit;
        if (mix(0) < 0) mix = -mix;
        if (mix(0) > least_shrinking * mix.head(3).norm())
            salience = middling_energy(waves::Column<Wide>(changes * unit));
    }

    /// What is quicker than its time step is only noise, and would make its beats unlike each other.
    [[nodiscard]] pulses::Train train(const Histories& view, Index bin) const {
        // A line that is mostly noise shows too much of it in its own spectrum for any peak to count.
        constexpr double share_of_the_noise = 0.6;
        const waves::Column<Wide> loadings = disc->ways * mix;
        std::vector<Term> terms;
        terms.reserve(2 * disc->cells.size());
        for (Index row = 0; row < loadings.size(); ++row)
            terms.push_back({2 * disc->cells[static_cast<std::size_t>(row / 2)] + row % 2, loadings(row),
                             loadings(row) * loadings(row)});
        const pulses::Bridged rough(projection(view, {{0, terms}}));
        Line line = pulses::smoothed(rough.line, 2 * static_cast<double>(bin));
        for (std::size_t t = 0; t < line.size(); ++t) line[t] = rough.hidden[t] ? NAN : line[t];
        pulses::Train found = pulses::find_train(
            line, {.sign = 1, .most_noise = share_of_the_noise * pulses::noise_of(rough.line)});
        // Nothing here tells a pause from a beat that a bubble has covered.
        const double pause = pulses::missed_interval * found.usual();
        for (const double interval : pulses::intervals_of(found.strokes))
            found.doubtful += interval > pause ? 1U : 0U;
        return found;
    }

    /// The cells round its centre that give nearly all of a train. They may reach beyond the disc.
    [[nodiscard]] std::vector<Index> area(const Histories& view, const pulses::Train& train) const {
        const Disc<Wide> wider(view, disc->centre, disc_step * disc->radius);
        const waves::Column<Wide> loadings = wider.ways * mix;
        const Cycles cycles(train, coarse_moments);
        const Eigen::VectorXd twitch = typical_cycle(cycles.cut(train.trace.line));
        Line sums{0};
        for (Index row = 0; const Index cell : wider.cells) {
            const Eigen::VectorXd own = typical_cycle(cycles.cut(view, cell));
            sums.push_back(sums.back() + twitch.dot(loadings(row) * own.head(twitch.size()) +
                                                    loadings(row + 1) * own.tail(twitch.size())));
            row += 2;
        }
        const double most = (1 - rim_of_the_area) * std::ranges::max(sums);
        const auto count = std::ranges::find_if(sums, [&](double sum) { return sum >= most; }) - sums.begin();
        return {wider.cells.begin(), wider.cells.begin() + count};
    }
};

inline std::vector<std::array<double, 3>> noise_roots(const Histories& view, Index bin) {
    const Eigen::MatrixXf changes = second_differences(view.values, bin);
    std::vector<std::array<double, 3>> roots;
    for (Index column = 0; column < changes.cols(); column += 2) {
        const double xx = changes.col(column).norm() + 1e-30,
                     xy = changes.col(column).dot(changes.col(column + 1)) / xx;
        roots.push_back({xx, xy, std::sqrt(std::max(changes.col(column + 1).squaredNorm() - xy * xy, 0.0))});
    }
    return roots;
}

/// The likeliest beats of a disc in a speckled picture, if they are at least suspect.
template <std::floating_point Wide>
std::optional<Rhythm> rhythm_under_speckle(const Views& views) {
    constexpr Index fewest_bins = 12;
    constexpr std::size_t tried_at_each_step = 4;
    if (!is_speckled(views.picture)) return std::nullopt;
    const Histories pulls = pulls_to_the_mean(views.picture);
    std::optional<Rhythm> best;
    // The flow from frame to frame is the better where the speckle lasts a little.
    for (const Histories* view : {&pulls, &views.flow.own}) {
        const std::vector<Disc<Wide>> discs = discs_of<Wide>(*view);
        for (Index bin = 1; view->frames() / bin >= fewest_bins; bin *= 2) {
            const auto noises = noise_roots(*view, bin);
            std::vector<Squeeze<Wide>> squeezes;
            squeezes.reserve(discs.size());
            for (const Disc<Wide>& disc : discs) squeezes.emplace_back(disc, bin, noises);
            sort_stably(squeezes, std::greater{}, &Squeeze<Wide>::salience);
            for (std::size_t k = 0;
                 k < std::min(tried_at_each_step, squeezes.size()) && squeezes[k].salience > 0; ++k) {
                const pulses::Train train = squeezes[k].train(*view, bin);
                if (merit_of(train) > (best ? merit_of(best->train) : suspect_evidence))
                    best = {
                        .train = train, .evidence = train.evidence, .area = squeezes[k].area(*view, train)};
            }
        }
    }
    if (!best || best->area.size() < fewest_contracting_cells ||
        is_flicker(views.light, views.picture, best->train, best->area))
        return std::nullopt;
    return best;
}

}  // namespace flowsplit::detail::sampled
