#pragma once

#include <array>
#include <bitset>
#include <limits>

#include "flowsplit/track/detail/plain_areas.hpp"

namespace flowsplit::detail::paths {

/// Finds where the picture can tell a layer's motion at all. The fit's own variance cannot say so, since it
/// takes what is unseen to move with its neighbours.
template <class Real>
class Sight {
public:
    Sight(const Layer<Real>& layer, const Appearance<Real>& look, Index frames)
        : information_(layer.information), noise_(information_.extent), frames_(static_cast<Real>(frames)) {
        for (const Run& run : layer.runs) {
            for (Index x = run.begin; x < run.end; ++x) {
                noise_[layer.box().nearest((x + spacing / 2) / spacing, (run.y + spacing / 2) / spacing)] +=
                    look.weight.row(run.y)[x] * look.slope_noise.row(run.y)[x] / layer.floor;
            }
        }
    }

    /// Along x, along y, and along any direction: whether there is texture at a node, or on both sides of it.
    using Seen = std::bitset<3>;

    [[nodiscard]] Seen at(Index x, Index y) const {
        Seen seen = within(x, y, 1);
        for (const auto& [i, j] : {std::pair<Index, Index>{2, 0}, {0, 2}}) {
            if (!seen.all()) seen |= within(x - i, y - j, 1) & within(x + i, y + j, 1);
        }
        return seen;
    }

private:
    /// An edge tells the motion across itself.  That stands for the motion along an axis near it.
    [[nodiscard]] Seen within(Index x, Index y, Index reach) const {
        Sym2<Real> sum{};
        Real noise = 0;
        noise_.around(x, y, reach,
                      [&](Index i, Index j) { sum = sum + information_(i, j), noise += noise_(i, j); });
        const Axes<Real> axes(sum);
        const Real least = Real(least_sight) * noise + 4 / frames_;
        if (axes.weak > std::max(least, Real(line_roundness) * axes.strong)) return Seen().set();
        if (!(axes.strong > least)) return {};
        return Seen()
            .set(0, std::abs(axes.along.x) > Real(along_axis))
            .set(1, std::abs(axes.along.y) > Real(along_axis))
            .set(2);
    }

    const Raster<Sym2<Real>>& information_;
    Raster<Real> noise_;  // the information that the template's noise alone would seem to give
    Real frames_;
};

/// The variance of each pixel's path, over the blocks of a clip.
template <class Real>
class Uncertainty {
public:
    explicit Uncertainty(Size size) : tallies_(size) {}

    /// `known` is the share of the block's frames in which each pixel has a displacement. `leftover` is the
    /// variance that the check adds to each cell.
    void add(const Scene<Real>& scene, const Appearance<Real>& look, const Plane<Real>& known,
             const Plane<Real>& leftover, Index frames) {
        CellInterpolant<Real> more(tallies_.extent);
        more.set(leftover);
        const LabelVariance<Real> mislabelled(scene, look);
        for (const Layer<Real>& layer : scene.layers) {
            const Real shared = &layer == &scene.layers[0] ? 0 : mean_by_information(layer, leftover);
            const Real scant = Real(plain_share) * typical_information(layer);
            const Sight<Real> sight(layer, look, frames);
            Raster<typename Sight<Real>::Seen> seen(layer.box().size);
            for_each_cell(seen.extent, [&](Index x, Index y) { seen(x, y) = sight.at(x, y); });
            Interpolator<Real> rows(layer.box());
            const Raster<Vec2<Real>> variances_at = with_hidden_steps(layer, frames);
            rows.choose(variances_at.data());
            for (const Run& run : layer.runs) {
                rows.go_to(run.y);
                for (Index x = run.begin; x < run.end; ++x) {
                    using One = Pack<Real, 1>;
                    const Index node =
                        layer.box().nearest((x + spacing / 2) / spacing, (run.y + spacing / 2) / spacing);
                    const Real plainness = ratio(scant, scant + trace(layer.information[node]));
                    const Real half =
                        std::max(more.template at<One>(Pixel{0, x, run.y})[0], plainness * shared) / 2;
                    const Vec2<Real> added = Vec2<Real>{half, half} + mislabelled.at(x, run.y);
                    const auto variance = rows.template at<One>(x) + Vec2<One>{added.x, added.y};
                    const auto sees = seen[node];
                    const std::array<Real, 3> variances{variance.x[0], variance.y[0],
                                                        variance.x[0] + variance.y[0]};
                    const Real count = known.row(run.y)[x] * static_cast<Real>(frames);
                    Tally& tally = tallies_(x, run.y);
                    tally.frames += count;
                    // What the fit does not know of has no level, and so is given one length.
                    const Real unfitted = added.x + added.y + variances_at[node].x + variances_at[node].y -
                                          layer.variance[node].x - layer.variance[node].y;
                    tally.slope += count * (layer.slope_variance[node] +
                                            (unfitted / 2 + square(Real(interpolation_bias))) /
                                                square(Real(leftover_length)));
                    if (is_on_outline(scene.labels, x, run.y)) tally.slope += count * variances[2] / 2;
                    if (sees[2]) tally.leftover += count * (added.x + added.y);
                    for (std::size_t k = 0; k < 3; ++k) {
                        if (sees[k]) tally.seeing[k] += count, tally.variance[k] += count * variances[k];
                    }
                }
            }
        }
    }

    /// Adds so many frames of a path that was found otherwise. `leftover` is a part of the `variance`.
    void add_pixel(Index x, Index y, Real frames, Vec2<Real> variance, Real slope, Real leftover, bool seen) {
        Tally& tally = tallies_(x, y);
        tally.frames += frames, tally.slope += frames * slope;
        if (!seen) return;
        const std::array<Real, 3> variances{variance.x, variance.y, variance.x + variance.y};
        tally.leftover += frames * leftover;
        for (std::size_t k = 0; k < 3; ++k)
            tally.seeing[k] += frames, tally.variance[k] += frames * variances[k];
    }

    /// Writes each pixel's standard deviations in x and y, that of the motion which can be seen, the
    /// check's part of that, and that of a slope.
    void write(Real* by_axis, Real* visible, Real* leftover, Real* slope) const {
        for (const Tally& tally : tallies_) {
            const auto deviation = [&](std::size_t k) {
                return 2 * tally.seeing[k] > tally.frames ? std::sqrt(tally.variance[k] / tally.seeing[k])
                                                          : std::numeric_limits<Real>::infinity();
            };
            *by_axis++ = deviation(0);
            *by_axis++ = deviation(1);
            *slope++ = std::isinf(deviation(0) + deviation(1)) ? std::numeric_limits<Real>::infinity()
                                                               : std::sqrt(tally.slope / tally.frames);
            *visible++ = deviation(2);
            *leftover++ =
                std::isinf(deviation(2)) ? unknown<Real> : std::sqrt(tally.leftover / tally.seeing[2]);
        }
    }

private:
    /// Layers are fitted apart, so where two meet in one surface their errors make a step.
    static bool is_on_outline(const Raster<Label>& labels, Index x, Index y) {
        const Box frame{0, 0, labels.extent};
        const auto differs = [&](Index i, Index j) {
            return labels[frame.nearest(x + i, y + j)] != labels(x, y);
        };
        return differs(-1, 0) || differs(1, 0) || differs(0, -1) || differs(0, 1);
    }

    /// A thing is fitted nearly as a whole, so its plain parts share the errors of its textured ones.
    static Real mean_by_information(const Layer<Real>& layer, const Plane<Real>& cells) {
        double sum = 0, mass = 0;
        for_each_cell(layer.box().size, [&](Index x, Index y) {
            const Index u = std::min(layer.box().left + x, cells.size().width - 1),
                        v = std::min(layer.box().top + y, cells.size().height - 1);
            sum += trace(layer.information(x, y)) * cells.row(v)[u], mass += trace(layer.information(x, y));
        });
        return static_cast<Real>(ratio(sum, mass));
    }

    struct Tally {
        Real frames = 0;
        Real leftover = 0;
        Real slope = 0;
        std::array<Real, 3> seeing{};
        std::array<Real, 3> variance{};
    };

    Raster<Tally> tallies_;
};

}  // namespace flowsplit::detail::paths
