#pragma once

#include "flowsplit/track/detail/deforming/diagnosis.hpp"
#include "flowsplit/track/detail/deforming/solver.hpp"
#include "flowsplit/track/detail/mean_picture.hpp"
#include "flowsplit/track/detail/uncertainty.hpp"

namespace flowsplit::detail::paths::deforming {

/// Puts the paths of bodies that deform in the place of those that one template gives, block after block.
/// A body is taken over whole, so that no seam runs through it, and stays so for the rest of the clip.
template <class Real>
class Takeover {
public:
    Takeover(const Picture<Real>& reference, Index reference_time, int threads)
        : reference_(reference.copy()),
          reference_time_(reference_time),
          size_(reference.spline.size()),
          threads_(threads) {}

    /// `frames` begin at the time `first`, and the symptoms are those of all but the reference frame.
    /// `make_room` is called before much memory is taken.
    void consider(List<const Picture<Real>*> frames, Index first, const Symptoms& symptoms,
                  const std::function<bool()>& going, const std::function<void()>& make_room) {
        const Index end = first + frames.count();
        home_ = first <= reference_time_ && reference_time_ < end;
        first_ = first, side_ = &sides_[first < reference_time_ && !home_ ? 0 : 1];
        solution_.reset();
        if (home_) frames.erase(frames.begin() + (reference_time_ - first));
        const Sequence<Real> clip{reference_,
                                  home_ || !side_->frontier ? nullptr : &*side_->frontier,
                                  std::move(frames),
                                  std::clamp(reference_time_, first, end) - first,
                                  going,
                                  threads_};
        const auto any = [](const Raster<char>& marks) {
            return std::ranges::any_of(marks, [](char mark) { return mark != 0; });
        };
        const bool plain_case = any(symptoms.opened) || any(side_->taken);
        if (clip.frames.empty() || reference_.is_blank() ||
            !(plain_case || std::ranges::any_of(symptoms.frames, any)))
            return;
        if (!grid_) grid_ = grid_for(reference_);
        const SubsetGrid grid = *grid_;
        if (std::min(grid.extent.width, grid.extent.height) < 3) return;
        if (!plain_case && !Diagnosis<Real>(clip, symptoms, grid).finds_deformation()) return;
        make_room();
        solution_ = std::make_unique<Solution<Real>>(Solver<Real>(clip).run(grid));
        choose_bodies(symptoms);
    }

    /// The pixels of a row whose paths in this block are given here, or are known to be wrong.
    [[nodiscard]] List<Index> columns(Index y) const {
        List<Index> found;
        for (Index x = 0; solution_ && x < size_.width; ++x) {
            if (claimed_(x, y) != 0) found.push_back(x);
        }
        return found;
    }

    /// Writes over a frame's displacements, and adds what the frame shows along them to the mean. Returns the
    /// share of the bodies' points in view that are known.
    double overwrite(Index time, const Picture<Real>& frame, Real* out, MeanPicture<Real>& mean) {
        if (!solution_) return 0;
        const Mesh<Real>& mesh = solution_->mesh;
        const bool is_reference = time == reference_time_;
        const Index t = is_reference ? 0 : time - first_ - (home_ && time > reference_time_ ? 1 : 0);
        const typename Mesh<Real>::Frame maps(mesh, t);
        const VectorPlane<Real> shifts(size_);
        List<Vec2<double>> counts(size_.height);
        parallel_for(threads_, size_.height, [&](Index y, int) {
            for (Index x = 0; x < size_.width; ++x) {
                Vec2<Real> shift{unknown<Real>, unknown<Real>};
                if (const Index cell = mesh.owners(x, y); cell != Mesh<Real>::none) {
                    const Vec2<Real> found = is_reference
                                                 ? Vec2<Real>{}
                                                 : maps.shift_at(vector_of<Real>(x, y), mesh.stencil(x, y));
                    const bool in_view =
                        std::isfinite(reference_.spline.row(y)[x] +
                                      nearest_value(frame.spline, vector_of<Real>(x, y) + found));
                    const bool known = in_view && (is_reference || mesh.is_known(cell, t));
                    if (known) shift = found, ++known_(x, y);
                    counts[y] += {known ? 1.0 : 0.0, in_view ? 1.0 : 0.0};
                }
                set_shift(shifts, x, y, shift);
                Real* const pair = out + 2 * (y * size_.width + x);
                if (is_reference && std::isfinite(reference_.spline.row(y)[x])) shift = {};
                if (claimed_(x, y) != 0) pair[0] = shift.x, pair[1] = shift.y;
            }
        });
        mean.add(frame, warped(frame, shifts));
        const Vec2<double> all = std::accumulate(counts.begin(), counts.end(), Vec2<double>{});
        return ratio(all.x, all.y);
    }

    /// Keeps a finished frame as the start of the blocks beyond it.
    void set_frontier(Index time, const Picture<Real>& frame, const Real* shifts) {
        Raster<Vec2<Real>> copied_shifts(size_);
        for (Index i = 0; i < copied_shifts.count(); ++i)
            copied_shifts[i] = {shifts[2 * i], shifts[2 * i + 1]};
        sides_[time < reference_time_ ? 0 : 1].frontier =
            Frontier<Real>{frame.copy(), std::move(copied_shifts)};
    }

    /// Puts the leftover variance of the bodies' cells in the place of another fit's.
    void replace_leftover(const Plane<Real>& cells) const {
        if (!solution_) return;
        for_each_cell(size_, [&](Index x, Index y) {
            const Index cell = y / spacing * cells.size().width + x / spacing;
            if (claimed_(x, y) != 0)
                cells.row(y / spacing)[x / spacing] =
                    solution_->textured[cell] != 0 ? solution_->variances[cell].leftover : 0;
        });
    }

    /// Ends a block. Looks that have aged hand their errors on, and those that have come back do not.
    void conclude(Uncertainty<Real>& uncertainty) {
        if (!solution_) return;
        Raster<CellVariance<Real>>& variances = solution_->variances;
        for (Index cell = 0; cell < side_->variances.count(); ++cell) {
            variances[cell].shift += solution_->aged * side_->variances[cell].shift;
            variances[cell].slope += solution_->aged * side_->variances[cell].slope;
        }
        for_each_cell(size_, [&](Index x, Index y) {
            const Index cell = solution_->mesh.owners(x, y);
            if (cell == Mesh<Real>::none) return;
            const CellVariance<Real>& own = variances[cell];
            uncertainty.add_pixel(x, y, known_(x, y), own.shift, own.slope, own.leftover,
                                  solution_->textured[cell] != 0);
        });
        side_->variances = std::move(variances);
        if (home_) sides_[0].variances = side_->variances, sides_[0].taken = side_->taken;
        solution_.reset();
    }

private:
    /// What the blocks on one side of the reference frame hand on.
    struct Side {
        std::optional<Frontier<Real>> frontier;
        Raster<char> taken;
        Raster<CellVariance<Real>> variances;
    };

    static Real nearest_value(const Plane<Real>& image, Vec2<Real> at) {
        const Real x = at.x + Real(0.5), y = at.y + Real(0.5);
        const bool inside = x >= 0 && y >= 0 && x < static_cast<Real>(image.size().width) &&
                            y < static_cast<Real>(image.size().height);
        return inside ? image.row(static_cast<Index>(y))[static_cast<Index>(x)] : unknown<Real>;
    }

    [[nodiscard]] bool is_needed(const List<Index>& body, const Symptoms& symptoms) const {
        List<double> mended(symptoms.frames.count()), aged(mended.count());
        Index opened = 0, taken = 0;
        for (const Index cell : body) {
            if (solution_->textured[cell] == 0) continue;
            opened += symptoms.opened[cell], taken += side_->taken.empty() ? 0 : side_->taken[cell];
            for (Index t = 0; t < symptoms.frames.count(); ++t) {
                const Real weight = solution_->mesh.weights(cell)[t];
                const char symptom = symptoms.frames[t][cell];
                const bool strained = squared(solution_->mesh.path(cell)[t].gradient - Mat2<Real>{}) >
                                      Real(square(large_gradient / 2));
                // A still background has symptoms only from the body beside it.
                if (symptom == Symptoms::lost || (symptom != Symptoms::none && strained)) mended[t] += weight;
                if (symptom != Symptoms::none && solution_->ages) aged[t] += weight;
            }
        }
        const double part = ailing_part * static_cast<double>(body.count());
        return std::ranges::max(mended) > std::min(fewest_mended_cells, part) ||
               std::ranges::max(aged) > part || 2 * opened >= fewest_opening_cells ||
               2 * taken > body.count();
    }

    /// Whether each layer of the other fit has been dragged along by the bodies. That which holds most of the
    /// rest has not.
    static List<char> dragged_layers(const Raster<Index>& layers, const Raster<char>& taken) {
        List<double> inside(std::ranges::max(layers) + 1), outside(inside.count());
        for (Index cell = 0; cell < taken.count(); ++cell)
            ++(taken[cell] != 0 ? inside : outside)[layers[cell]];
        return list_of(inside.count(), [&, most = std::ranges::max(outside)](Index k) {
            return static_cast<char>(outside[k] < most &&
                                     inside[k] > dragged_share * (inside[k] + outside[k]));
        });
    }

    void choose_bodies(const Symptoms& symptoms) {
        Mesh<Real>& mesh = solution_->mesh;
        Raster<char> taken(mesh.extent());
        bool any = false;
        for (const List<Index>& body : solution_->bodies) {
            if (!is_needed(body, symptoms)) continue;
            for (const Index cell : body) taken[cell] = 1;
            any = true;
        }
        if (!any) return solution_.reset();
        // The other fit has gone wrong on a body, and so is not believed where it is in trouble beside one.
        Raster<char> spoilt(mesh.extent());
        const List<char> dragged = dragged_layers(symptoms.layers, taken);
        for_each_cell(mesh.extent(), [&](Index x, Index y) {
            bool beside = false;
            taken.around(x, y, spoilt_cells, [&](Index i, Index j) { beside = beside || taken(i, j) != 0; });
            spoilt(x, y) = dragged[symptoms.layers(x, y)] != 0 ||
                           (beside && std::ranges::any_of(symptoms.frames, [&](const Raster<char>& frame) {
                                return frame(x, y) == Symptoms::strained;
                            }));
        });
        claimed_ = Raster<char>(size_), known_ = Raster<Real>(size_);
        for_each_cell(size_, [&](Index x, Index y) {
            Index& owner = mesh.owners(x, y);
            if (owner != Mesh<Real>::none && taken[owner] == 0) owner = Mesh<Real>::none;
            claimed_(x, y) = owner != Mesh<Real>::none || spoilt(x / spacing, y / spacing) != 0;
        });
        side_->taken = std::move(taken);
    }

    Picture<Real> reference_;
    Index reference_time_;
    Size size_;
    int threads_;
    std::optional<SubsetGrid> grid_;
    Side sides_[2];  // before the reference frame, and after it
    Side* side_ = nullptr;
    Index first_ = 0;
    bool home_ = false;
    std::unique_ptr<Solution<Real>> solution_;
    Raster<char> claimed_;
    Raster<Real> known_;  // the number of the block's frames in which a pixel has a displacement
};

}  // namespace flowsplit::detail::paths::deforming
