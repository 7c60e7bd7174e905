#pragma once

#include "flowsplit/track/detail/deforming/body_fit.hpp"
#include "flowsplit/track/detail/deforming/meshing.hpp"

namespace flowsplit::detail::paths::deforming {

/// The paths of a block's bodies.
template <class Real>
struct Solution {
    Mesh<Real> mesh;
    List<List<Index>> bodies{};              ///< The cells of each.
    Raster<CellVariance<Real>> variances{};  ///< They are within the block.
    Raster<char> textured{};                 ///< Whether the picture tells a cell's motion.
    bool ages = false;                       ///< Whether the looks need several templates.
    Real aged = 0;                           ///< The share of the first looks that no frame has kept.
};

/// Solves a block for bodies that stretch, turn, crack or change their looks.
///
/// Subsets give rough paths, from which a mesh is made. Gauss-Newton steps on all frames at once then refine
/// it, and the looks are learnt on the way.
template <class Real>
class Solver {
public:
    explicit Solver(const Sequence<Real>& clip)
        : clip_(clip),
          found_{{clip.size(), clip.frames.count()}},
          looks_((clip.frontier ? 2 : 1) + clip.frames.count()) {
        found_.variances = Raster<CellVariance<Real>>(found_.mesh.extent());
        found_.textured = Raster<char>(found_.mesh.extent());
    }

    /// It has no bodies if it is cancelled.
    Solution<Real> run(const SubsetGrid& grid) && {
        Sightings<Real> sightings = follow_subsets(clip_, grid, Raster<char>(grid.extent, 1));
        if (sightings.empty()) return std::move(found_);
        Mesher<Real> mesher(found_.mesh, clip_, sightings);
        found_.bodies = mesher.start(grid, sightings);
        sightings = {};
        if (refine(false)) found_.bodies = mesher.revise(), refine(true);
        found_.textured = closed(std::move(found_.textured), widest_unseen_gap / 2);
        found_.ages = looks_.rank() > 1;
        found_.aged = looks_.aged(clip_.frontier ? 2 : 1);
        return std::move(found_);
    }

private:
    [[nodiscard]] List<Plane<Real>> anchors() const {
        List<Plane<Real>> planes;
        const VectorPlane<Real> shifts(clip_.size());
        planes.push_back(warped(clip_.reference, shifts));
        if (!clip_.frontier) return planes;
        for_each_cell(clip_.size(),
                      [&](Index x, Index y) { set_shift(shifts, x, y, clip_.frontier->shifts(x, y)); });
        planes.push_back(warped(clip_.frontier->frame, shifts));
        return planes;
    }

    /// Returns whether there is anything to go on with.
    bool refine(bool last) {
        Mesh<Real>& mesh = found_.mesh;
        List<Index> cells;
        List<Windows<Real>> windows;
        for (const List<Index>& body : found_.bodies)
            cells.insert(cells.end(), body.begin(), body.end()),
                windows.emplace_back(mesh, body, clip_.threads);
        Registration<Real> seen(mesh, anchors());
        bool settled = false;
        for (int step = 1; !cells.empty() && clip_.going(); ++step) {
            const bool concluding = settled || step == most_steps;
            seen.sample_frames(clip_.frames, clip_.reference.contrast, clip_.threads);
            looks_.learn(seen, cells, weakest_look_, clip_.threads);
            weakest_look_ = std::max(weakest_look_ * look_decay, last_look);
            const Residuals<Real> residuals(seen, looks_, cells, mesh, clip_.threads);
            Evidence<Real> evidence(seen, residuals, looks_, cells, mesh, clip_.threads);
            double moved = 0;
            for (Index b = 0; b < found_.bodies.count(); ++b) {
                const List<Index>& body = found_.bodies[b];
                const Real own = BodyFit<Real>(mesh, body, windows[b], evidence, clip_.threads)
                                     .run(looks_, last && concluding ? &found_.variances : nullptr);
                moved += own * static_cast<double>(body.count()) / static_cast<double>(cells.count());
            }
            for (const Index cell : cells)
                found_.textured[cell] = evidence[cell].texture > Real(least_texture_share);
            residuals.reweigh(mesh, looks_);
            settled = moved < (last ? settled_step : roughly_settled_step);
            if (concluding || (settled && !last)) return true;
        }
        found_.bodies.clear();
        return false;
    }

    const Sequence<Real>& clip_;
    Solution<Real> found_;
    Looks<Real> looks_;
    double weakest_look_ = first_look;
};

}  // namespace flowsplit::detail::paths::deforming
