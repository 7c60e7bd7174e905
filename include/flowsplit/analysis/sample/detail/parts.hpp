#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <vector>

#include "flowsplit/analysis/sample/detail/gradients.hpp"
#include "flowsplit/analysis/sample/detail/rhythms.hpp"

// The measures of a rhythm.
namespace flowsplit::detail::sampled {

/// On a line that rests at 0.
inline MeanBeat mean_beat_of(const Line& line, const Beats& beats) {
    constexpr double most_moments = 200, finest_step = 0.5;
    std::vector<Beat> plain = beats.each;
    std::erase_if(plain, [](const Beat& beat) { return beat.early || beat.cut || beat.double_humped; });
    if (2 * plain.size() <= beats.each.size()) plain = beats.each;
    const double length = std::fmin(beats.median(&Beat::interval), beats.period());
    const double step = std::max(length / most_moments, finest_step),
                 end = static_cast<double>(line.size() - 1);
    MeanBeat found{plain.size()};
    for (auto k = -std::lround(pulses::cycle_lead * length / step);
         k <= std::lround((1 - pulses::cycle_lead) * length / step); ++k) {
        const double offset = static_cast<double>(k) * step;
        double count = 0, sum = 0, squares = 0;
        for (const Beat& beat : plain) {
            const double time = beat.frame + offset, value = pulses::value_at(line, time);
            if (time >= 0 && time <= end && !std::isnan(value))
                count += 1, sum += value, squares += value * value;
        }
        found.frames.push_back(offset), found.mean.push_back(count > 0 ? sum / count : Beat::unknown);
        found.deviation.push_back(
            count > 1 ? std::sqrt(std::max(squares - sum * sum / count, 0.0) / (count - 1)) : Beat::unknown);
    }
    return found;
}

inline Region bounds_of(const std::vector<Index>& cells, const CellGrid& grid) {
    std::size_t top = grid.rows, left = grid.columns, bottom = 0, right = 0;
    for (const Index cell : cells) {
        const std::size_t row = static_cast<std::size_t>(cell) / grid.columns,
                          column = static_cast<std::size_t>(cell) % grid.columns;
        top = std::min(top, row), bottom = std::max(bottom, row + 1);
        left = std::min(left, column), right = std::max(right, column + 1);
    }
    return {grid.left(left), grid.top(top), grid.left(right) - grid.left(left),
            grid.top(bottom) - grid.top(top)};
}

/// That of the reaches, unless opposite sides cancel half of them.
inline std::array<double, 2> direction_of(const std::vector<MovingCell>& cells) {
    std::complex<double> sum;
    double lengths = 0;
    for (const MovingCell& cell : cells) sum += cell.reach, lengths += std::abs(cell.reach);
    if (!(2 * std::abs(sum) > lengths)) return {Beat::unknown, Beat::unknown};
    return {sum.real() / std::abs(sum), sum.imag() / std::abs(sum)};
}

inline std::vector<MovingCell> timed_cells(const Rhythm& rhythm) {
    std::vector<MovingCell> cells = rhythm.cells;
    std::erase_if(cells, [](const MovingCell& cell) { return !cell.is_timed; });
    return cells;
}

/// All but the amplitude, the uncertainty and the vibration levels.
inline SamplePart part_of(const Rhythm& rhythm, const CellGrid& grid) {
    pulses::Measured measured = pulses::measured(rhythm.train);
    SamplePart part;
    part.place = {bounds_of(rhythm.area, grid), "sample"};
    part.by_paths = rhythm.is_measured;
    part.beats = {std::move(measured.beats),
                  direction_of(rhythm.is_measured ? rhythm.cells : std::vector<MovingCell>{})};
    part.contraction = std::move(measured.line);
    part.spectrum.period = part.beats.period();
    part.area = 0;
    for (const Index cell : rhythm.area)
        part.area += static_cast<double>(grid.pixels_in(static_cast<std::size_t>(cell)));
    if (rhythm.is_measured) {
        part.shortening = shortening_of(rhythm.cells, grid);
        measure_wave(part, timed_cells(rhythm), grid);
    } else {
        const double height = part.beats.median(&Beat::peak);
        for (double& value : part.contraction) value /= height;
        for (Beat& beat : part.beats.each) beat.peak = beat.out_speed = beat.back_speed = Beat::unknown;
    }
    part.mean_beat = mean_beat_of(part.contraction, part.beats);
    return part;
}

/// Adds a rhythm to a sample as its next part.
inline void add_part(SampleFindings& sample, const Rhythm& rhythm, const CellGrid& grid) {
    // A few cells are early by error.
    constexpr double earliest_share = 0.02;
    if (sample.parts.empty())
        sample.part_map = sample.delay_map = xt::xtensor<double, 2>({grid.rows, grid.columns}, Beat::unknown);
    for (const Index cell : rhythm.area)
        sample.part_map.data()[cell] = static_cast<double>(sample.parts.size());
    sample.parts.push_back(part_of(rhythm, grid));
    if (!rhythm.is_measured) return;
    const std::vector<MovingCell> cells = timed_cells(rhythm);
    Line delays;
    for (const MovingCell& cell : cells) delays.push_back(cell.delay);
    const double first = quantile(delays, earliest_share);
    for (const MovingCell& cell : cells) sample.delay_map.data()[cell.cell] = cell.delay - first;
}

/// The main motion of a sample without a rhythm, as the RMS over the cells that share it. It is empty if the
/// paths have none.
inline Line main_motion(const Histories& paths) {
    constexpr Index bins = 32;
    const Pattern pattern = principal_pattern(
        paths, Changes(paths, std::max<Index>(paths.frames() / bins, 1)), Tile::whole(paths.grid), 1);
    std::vector<Term> terms;
    double squares = 0, fourths = 0;
    for (Index k = 0; const Index column : pattern.columns) {
        const double loading = pattern.loadings(k, 0), scale = pattern.scales(k++);
        if (scale > 0) terms.push_back({column, loading * scale, loading * loading});
        if (scale > 0) squares += std::pow(loading / scale, 2), fourths += std::pow(loading / scale, 4);
    }
    if (!(squares > 0)) return {};
    Line line = projection(paths, {{0, terms}});
    const pulses::Bridged known(line);
    const double scale = std::copysign(std::sqrt(fourths / squares), pulses::skewness(known.line)),
                 rest = pulses::median(known.line);
    for (double& value : line) value = scale * (value - rest);
    return line;
}

}  // namespace flowsplit::detail::sampled
