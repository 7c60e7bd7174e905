#pragma once

#include "flowsplit/track/detail/matrix.hpp"
#include "flowsplit/track/detail/nodes.hpp"
#include "flowsplit/track/detail/planes.hpp"

namespace flowsplit::detail::paths {

/// A value for each frame and each node of a box.
template <class T>
struct Series {
    Box box;
    List<T> values;

    Series() = default;
    Series(Index frames, const Box& nodes) : box(nodes), values(frames * nodes.count()) {}

    [[nodiscard]] Index frames() const { return values.empty() ? 0 : values.count() / box.count(); }
    T* operator[](Index t) { return &values[t * box.count()]; }
    const T* operator[](Index t) const { return &values[t * box.count()]; }
};

/// Values on another box. Beyond their own, they go on as at its border.
template <class T>
void copy_to_box(const Box& from, const T* values, const Box& to, T* out) {
    for_each_cell(to.size, [&](Index x, Index y) { *out++ = values[from.nearest(to.left + x, to.top + y)]; });
}

template <class T>
Series<T> on_box(const Series<T>& series, const Box& box) {
    Series<T> moved(series.frames(), box);
    for (Index t = 0; t < series.frames(); ++t) copy_to_box(series.box, series[t], box, moved[t]);
    return moved;
}

/// The vector of node i in row k of a matrix that has (x, y) for each node.
template <class Real>
FLOWSPLIT_INLINE inline Vec2<Real> node_of(const Matrix<Real>& rows, Index k, Index i) {
    return {rows(k, 2 * i), rows(k, 2 * i + 1)};
}

/// Paths as shapes times their histories:  D(x, t) = Σ a_k(x) φ_k(t).
template <class Real>
struct Motion {
    Series<Vec2<Real>> shapes{};  ///< In pixels, each at its RMS size. The strong ones come first.
    Matrix<Real> histories{};     ///< A row for each shape.

    [[nodiscard]] Index rank() const { return histories.rows(); }

    /// Measures the paths from their places in this frame.
    void start_from(Index frame) { histories.colwise() -= histories.col(frame).eval(); }

    [[nodiscard]] Series<Vec2<Real>> paths(int threads) const {
        Matrix<Real> rows(rank(), 2 * shapes.box.count());
        for_each_cell({shapes.box.count(), rank()}, [&](Index i, Index k) {
            rows(k, 2 * i) = shapes[k][i].x, rows(k, 2 * i + 1) = shapes[k][i].y;
        });
        const Matrix<Real> sums = product(transposed(histories), rows, threads);
        Series<Vec2<Real>> series(sums.rows(), shapes.box);
        for_each_cell({shapes.box.count(), sums.rows()},
                      [&](Index i, Index t) { series[t][i] = node_of(sums, t, i); });
        return series;
    }
};

/// From `shapes` and `histories` of any size in the rows, and the two histories of a `translation`.
template <class Real>
Motion<Real> motion_of(const Matrix<Real>& histories, const Matrix<Real>& shapes,
                       const Matrix<Real>& translation, const Box& box) {
    Motion<Real> motion{{shapes.rows() + 2, box}, stacked(histories, translation)};
    for (Index k = 0; k < motion.rank(); ++k) {
        const Real rms = motion.histories.row(k).norm() / std::sqrt(static_cast<Real>(translation.cols()));
        motion.histories.row(k) *= ratio<Real>(1, rms);
        const Vec2<Real> axis = k == shapes.rows() ? Vec2<Real>{1, 0} : Vec2<Real>{0, 1};
        for (Index i = 0; i < box.count(); ++i)
            motion.shapes[k][i] = rms * (k < shapes.rows() ? node_of(shapes, k, i) : axis);
    }
    return motion;
}

}  // namespace flowsplit::detail::paths
