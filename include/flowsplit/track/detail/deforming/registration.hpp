#pragma once

#include <optional>

#include "flowsplit/track/detail/deforming/mesh.hpp"
#include "flowsplit/track/detail/matrix.hpp"
#include "flowsplit/track/detail/picture.hpp"

namespace flowsplit::detail::paths::deforming {

/// A shift that takes any pixel out of view.
template <class Real>
inline constexpr Real out_of_reach = Real(1e7);

/// An unknown shift is set out of reach.
template <class Real>
void set_shift(const VectorPlane<Real>& shifts, Index x, Index y, Vec2<Real> shift) {
    const bool known = std::isfinite(shift.x + shift.y);
    shifts.x.row(y)[x] = known ? shift.x : 0, shifts.y.row(y)[x] = known ? shift.y : out_of_reach<Real>;
}

/// A picture along some shifts, and NaN where those lead out of view.
template <class Real>
Plane<Real> warped(const Picture<Real>& picture, const VectorPlane<Real>& shifts) {
    Plane<Real> shown(shifts.x.size());
    for_each_pack<BestTarget>(shown, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
        shown.set(p.i, sample(picture.spline, p, shifts.template at<P>(p.i), Real(-0.5)));
    });
    return shown;
}

/// What frames show of a mesh's pixels along their paths, without the slow part, which belongs to the light.
/// There is a row for each anchor, whose paths are settled, and then for each frame.
template <class Real>
class Registration {
public:
    struct Point {
        std::int32_t x, y;
        typename Mesh<Real>::Stencil stencil;
    };

    /// The `anchors` are in the geometry of the reference frame, which is the first of them.
    Registration(const Mesh<Real>& mesh, List<Plane<Real>> anchors)
        : mesh_(mesh),
          anchor_planes_(std::move(anchors)),
          anchors_(anchor_planes_.count()),
          starts_(mesh.bodies.count() + 1) {
        const auto each_point = [&](const auto& visit) {
            for_each_cell(mesh.owners.extent, [&](Index x, Index y) {
                if (mesh.owners(x, y) != Mesh<Real>::none && std::isfinite(anchor_planes_[0].row(y)[x]))
                    visit(x, y);
            });
        };
        each_point([&](Index x, Index y) { ++starts_[mesh.owners(x, y) + 1]; });
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        points = List<Point>(starts_.back());
        List<Index> next = starts_;
        each_point([&](Index x, Index y) {
            points[next[mesh.owners(x, y)]++] = {static_cast<std::int32_t>(x), static_cast<std::int32_t>(y),
                                                 mesh.stencil(x, y)};
        });
        values = Matrix<Real>::Zero(anchors_ + mesh.frames, points.count());
        in_view = Raster<char>({values.rows(), mesh.bodies.count()});
    }

    List<Point> points;    ///< Cell after cell.
    Matrix<Real> values;   ///< A column for each point. The caller may overwrite them.
    Raster<char> in_view;  ///< Whether a row shows the whole of a cell, by (row, cell).

    [[nodiscard]] Index anchors() const { return anchors_; }
    [[nodiscard]] Index first(Index cell) const { return starts_[cell]; }
    [[nodiscard]] Index count(Index cell) const { return starts_[cell + 1] - starts_[cell]; }

    [[nodiscard]] Real weight(Index row, Index cell) const {
        return in_view(row, cell) == 0 ? 0 : row < anchors_ ? 1 : mesh_.weights(cell)[row - anchors_];
    }

    /// That of the points of a cell, as it was when the frames were sampled.
    [[nodiscard]] auto steadiness(Index cell) const { return steadiness_.segment(first(cell), count(cell)); }

    /// What has been taken off the reference frame at a point.
    [[nodiscard]] Real slow_part(Index point) const { return at_point(slow_, point); }

    /// Samples the frames along the mesh's present paths. `contrast` is that of the reference frame.
    void sample_frames(const List<const Picture<Real>*>& frames, double contrast, int threads) {
        const Size size = mesh_.owners.extent;
        steadiness_.resize(points.count());
        for (Index i = 0; i < points.count(); ++i)
            steadiness_[i] = mesh_.steadiness(points[i].x, points[i].y) + Real(1e-6);
        for (Index row = 0; row < anchors_; ++row) take(row, anchor_planes_[row], 1);
        List<std::optional<VectorPlane<Real>>> workspaces(thread_count(threads));
        parallel_for(threads, frames.count(), [&](Index t, int worker) {
            if (!workspaces[worker]) workspaces[worker].emplace(size).y.fill(out_of_reach<Real>);
            const VectorPlane<Real>& shifts = *workspaces[worker];
            const typename Mesh<Real>::Frame frame(mesh_, t);
            for (const Point& point : points)
                set_shift(shifts, point.x, point.y,
                          frame.shift_at(vector_of<Real>(point.x, point.y), point.stencil));
            take(anchors_ + t, warped(*frames[t], shifts),
                 static_cast<Real>(ratio(frames[t]->contrast, contrast)));
        });
    }

    /// A value of each cell, averaged over those around that a row shows.
    template <class Value>
    [[nodiscard]] List<Real> smoothed(Index row, const Value& value) const {
        const Size cells = mesh_.extent();
        const Plane<Real> sums(cells), masses(cells);
        for_each_cell(cells, [&](Index x, Index y) {
            const Index cell = y * cells.width + x;
            masses.row(y)[x] = (weight(row, cell) + Real(1e-3) * in_view(row, cell)) * steadiness(cell).sum();
            sums.row(y)[x] = masses.row(y)[x] * value(cell);
        });
        const Plane<Real> smooth =
            plane_of(divided, blurred(sums, light_cells), blurred(masses, light_cells));
        return list_of(mesh_.bodies.count(),
                       [&](Index cell) { return smooth.row(cell / cells.width)[cell % cells.width]; });
    }

    [[nodiscard]] Real at_point(const List<Real>& of_cells, Index i) const {
        Real sum = 0;
        for (int k = 0; k < 4; ++k)
            sum += points[i].stencil.weights[k] * of_cells[points[i].stencil.cells[k]];
        return sum;
    }

private:
    /// A cell's mean, and its sum of squares about that.
    struct Grey {
        Real mean = 0, energy = 0;
    };

    /// The light is measured against the reference frame, since a window that is partly hidden has another
    /// mean.
    void take(Index row, const Plane<Real>& shown, Real gain) {
        Real* const out = &values(row, 0);
        List<Grey> greys(mesh_.bodies.count());
        Vec2<double> energies{};
        for (Index cell = 0; cell < greys.count(); ++cell) {
            auto own = values.row(row).segment(first(cell), count(cell)).array();
            for (Index i = first(cell); i < first(cell + 1); ++i)
                out[i] = gain * shown.row(points[i].y)[points[i].x];
            in_view(row, cell) = count(cell) > 0 && std::isfinite(own.sum());
            if (in_view(row, cell) == 0) {
                own.setZero();
                continue;
            }
            const Real mean = (steadiness(cell) * own).sum() / steadiness(cell).sum();
            greys[cell] = {mean, (steadiness(cell) * (own - mean).square()).sum()};
            if (row > 0)
                energies +=
                    double{weight(row, cell)} * Vec2<double>{greys[cell].energy, first_greys_[cell].energy};
        }
        if (row == 0) first_greys_ = greys, slow_ = smoothed(0, [&](Index cell) { return greys[cell].mean; });
        const auto brighter = static_cast<Real>(row > 0 ? std::sqrt(ratio(energies.x, energies.y)) : 1);
        List<Real> light =
            smoothed(row, [&](Index cell) { return greys[cell].mean - brighter * first_greys_[cell].mean; });
        for (Index cell = 0; cell < light.count(); ++cell) light[cell] += brighter * slow_[cell];
        for (Index i = 0; i < points.count(); ++i) out[i] -= at_point(light, i);
    }

    const Mesh<Real>& mesh_;
    List<Plane<Real>> anchor_planes_;
    Index anchors_;
    List<Index> starts_;
    Eigen::Array<Real, 1, Eigen::Dynamic> steadiness_;
    List<Grey> first_greys_;
    List<Real> slow_;
};

}  // namespace flowsplit::detail::paths::deforming
