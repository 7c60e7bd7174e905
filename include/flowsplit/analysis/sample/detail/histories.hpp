#pragma once

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <functional>
#include <span>
#include <vector>

#include "flowsplit/analysis/beats/detail/train.hpp"
#include "flowsplit/analysis/even_displacement.hpp"
#include "flowsplit/analysis/sample/detail/thresholds.hpp"
#include "flowsplit/detail/cell_grid.hpp"

// A clip as a few thousand histories: those of the paths, or of the brightness, over small cells.
namespace flowsplit::detail::sampled {

using pulses::Line;

struct Histories {
    CellGrid grid{};
    Index components = 1;

    /// A column for each component of each cell, and a row for each frame. Its gaps are bridged.
    Eigen::MatrixXf values{};

    /// A column for each cell.
    Eigen::ArrayXX<bool> hidden{};

    /// Of each cell: the uncertainty of its paths, or 0 in another view. It is infinite for a cell of no use.
    Line error{};

    /// Whether its cells go with the material, so that a beat looks the same from the first to the last.
    bool is_material = false;

    [[nodiscard]] Index frames() const { return values.rows(); }
    [[nodiscard]] Index cells() const { return std::ssize(error); }
    [[nodiscard]] double error_of(Index cell) const { return error[static_cast<std::size_t>(cell)]; }
    [[nodiscard]] bool is_usable(Index cell) const { return cell < cells() && std::isfinite(error_of(cell)); }

    /// Turns the NaN of `values` into bridges and `hidden`, and gives up the cells that are mostly so.
    void bridge() {
        hidden.resize(frames(), cells());
        for (Index column = 0; column < values.cols(); ++column) {
            const Index cell = column / components;
            hidden.col(cell) = values.col(column).array().isNaN();
            if (2 * hidden.col(cell).count() > frames()) error[static_cast<std::size_t>(cell)] = HUGE_VAL;
            if (!hidden.col(cell).any()) continue;
            const pulses::Bridged filled(Line(values.col(column).begin(), values.col(column).end()));
            values.col(column) = Eigen::VectorXd::Map(filled.line.data(), frames()).cast<float>();
        }
    }

    /// Takes out the steps into some frames, and hides those.
    void skip(const std::vector<bool>& skipped) {
        for (Index t = 1; t < frames(); ++t) {
            if (!skipped[static_cast<std::size_t>(t)]) continue;
            const Eigen::RowVectorXf step = values.row(t) - values.row(t - 1);
            values.bottomRows(frames() - t).rowwise() -= step;
            hidden.row(t).setConstant(true);
        }
    }

    /// Takes the values from frames at these `times` to as many even moments.
    template <Scalar Wide>
    void even_out(const std::vector<double>& times) {
        if (times.empty()) return;
        const Eigen::MatrixXf by_frame = values;
        values.setZero();
        for (Index moment = 0; const FrameBlend& blend : even_moments<Wide>(times)) {
            for (auto frame = static_cast<Index>(blend.first); const double weight : blend.weights)
                values.row(moment) += static_cast<float>(weight) * by_frame.row(frame++);
            ++moment;
        }
    }
};

/// The mean path of each cell through the frames of a `stretch`, at every `stride`th pixel. It is NaN where
/// most of its points are hidden.
template <Scalar Real>
Histories path_histories(const MotionRecord<Real>& record, const CellGrid& grid, Shot stretch,
                         std::size_t stride, const std::function<void(double)>& observer) {
    stride = std::min({stride, grid.height / grid.rows, grid.width / grid.columns});
    const bool tracked = record.is_tracked();
    const FlowReader<Real> motion =
        tracked ? thinned(record.displacement, stride) : steps_of(record, Part::whole, stride);
    const auto [fields, height, width] = motion.shape;
    const auto cells = static_cast<Index>(grid.count()), frames = static_cast<Index>(stretch.fields + 1);
    std::vector<Index> cell_of(height * width, cells);
    std::vector<Line> errors(grid.count());
    for (std::size_t i = 0; i < cell_of.size(); ++i) {
        const std::size_t y = i / width * stride, x = i % width * stride, cell = grid.cell_of(y, x);
        const double error = tracked ? record.visible_uncertainty(y, x) : flow_uncertainty;
        if (std::isfinite(error)) cell_of[i] = static_cast<Index>(cell), errors[cell].push_back(error);
    }
    Histories paths{grid, 2, Eigen::MatrixXf::Zero(frames, 2 * cells)};
    paths.is_material = tracked;
    for (const Line& own : errors) paths.error.push_back(own.empty() ? HUGE_VAL : pulses::median(own));
    std::vector<Real> field(2 * height * width);
    Eigen::Array3Xd sums(3, cells + 1);
    for (Index t = tracked ? 0 : 1; t < frames; ++t) {
        checkpoint();
        const std::size_t index = stretch.first_field + static_cast<std::size_t>(t) - (tracked ? 0 : 1);
        motion.read(index, 0, field);
        sums.setZero();
        for (std::size_t i = 0; i < cell_of.size(); ++i) {
            if (const std::complex<Real> move(field[2 * i], field[2 * i + 1]); is_known(move))
                sums.col(cell_of[i]) += Eigen::Array3d(move.real(), move.imag(), 1);
        }
        for (Index column = 0; column < 2 * cells; ++column) {
            const double known = sums(2, column / 2), sum = sums(column % 2, column / 2);
            const bool is_seen =
                2 * known > static_cast<double>(errors[static_cast<std::size_t>(column / 2)].size());
            const double mean = is_seen ? sum / known : tracked ? NAN : 0;
            paths.values(t, column) = static_cast<float>(mean) + (tracked ? 0 : paths.values(t - 1, column));
        }
        if (observer) observer(static_cast<double>(t) / static_cast<double>(frames));
    }
    return paths;
}

struct Displacements {
    Histories own{};
    Histories common{};  ///< The motion of the dish, as one cell. It takes the median step of all.
};

inline Displacements split_off_common(Histories paths) {
    Histories common{
        {paths.grid.height, paths.grid.width, 1, 1}, 2, Eigen::MatrixXf::Zero(paths.frames(), 2)};
    common.hidden.setZero(paths.frames(), 1);
    Line errors = paths.error;
    std::erase(errors, HUGE_VAL);
    common.error = {errors.empty() ? HUGE_VAL : pulses::median(errors)};
    std::vector<float> steps;
    for (Index i = 2; i < 2 * paths.frames(); ++i) {
        const Index t = i / 2, axis = i % 2;
        steps.clear();
        std::size_t hidden = 0;
        for (Index cell = 0; cell < paths.cells(); ++cell) {
            if (!paths.is_usable(cell)) continue;
            steps.push_back(paths.values(t, 2 * cell + axis) - paths.values(t - 1, 2 * cell + axis));
            hidden += paths.hidden(t, cell) ? 1U : 0U;
        }
        common.values(t, axis) = common.values(t - 1, axis) + quantile(steps, 0.5);
        common.hidden(t, 0) = 2 * hidden > steps.size();
    }
    for (Index column = 0; column < paths.values.cols(); ++column)
        paths.values.col(column) -= common.values.col(column % 2);
    return {std::move(paths), std::move(common)};
}

/// The frames into which the dish jumps. Every edge in the picture changes with it.
inline std::vector<bool> jolts_of(const Histories& common) {
    constexpr double harmless_step = 0.07;
    if (common.frames() == 0) return {};
    Line travelled{0};
    for (Index t = 1; t < common.frames(); ++t)
        travelled.push_back(travelled.back() + (common.values.row(t) - common.values.row(t - 1)).norm());
    const double speed = std::max(pulses::longest_usual_step(travelled), harmless_step);
    return pulses::without_jolts(pulses::Bridged(travelled), speed).hidden;
}

/// So many of the quantities in the coarse frames, from number `first` on.
template <Scalar Real>
Histories coarse_histories(const xt::xtensor<Real, 4>& coarse_frames, Index first, Index components,
                           const CellGrid& grid, Shot stretch) {
    if (coarse_frames.size() == 0) return {grid, components};
    const auto frames = static_cast<Index>(stretch.fields + 1),
               columns = components * static_cast<Index>(grid.count());
    Histories view{grid, components, Eigen::MatrixXf(frames, columns), {}, Line(grid.count(), 0)};
    const Real* own = &coarse_frames(stretch.first_field, 0, 0, first);
    for (Index i = 0; i < frames * columns; i += components, own += coarse_frames.shape(3)) {
        for (Index k = 0; k < components; ++k)
            view.values(i / columns, i % columns + k) = static_cast<float>(own[k]);
    }
    return view;
}

/// The sums of steps, of which an unknown one counts as none.
inline Histories summed(Histories steps) {
    for (Index column = 0; column < steps.values.cols(); ++column) {
        float sum = 0;
        for (float& value : steps.values.col(column)) value = sum += std::isfinite(value) ? value : 0;
    }
    return steps;
}

}  // namespace flowsplit::detail::sampled
