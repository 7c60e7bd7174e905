#pragma once

#include "flowsplit/track/detail/leftover.hpp"
#include "flowsplit/track/detail/overlays.hpp"

namespace flowsplit::detail::paths {

/// Sets a block's finished paths against its frames. The fit's own variance holds only if the layers and the
/// histories are right. This gives the variance to add where they are not, for each cell and in pixels².
template <class Real>
struct Check {
    Plane<Real> unsolved;  ///< From motion that is left in the frames.
    Plane<Real> unsteady;  ///< From changes of looks, which the fit may have taken for motion.
    Plane<Real> total;
    Plane<Real> information;  ///< What one frame tells of a cell's shift, in pixels⁻².
    Plane<Real> trust;        ///< The mean of the pixels'.

    /// `unmatched` is the share of the frames in which a pixel has a displacement though it is a mismatch. If
    /// the template is `free`, the residuals have lost their mean.
    Check(const Scene<Real>& scene, const List<Residual<Real>>& residuals,
          const ResidualStatistics<Real>& found, const Plane<Real>& unmatched, const Appearance<Real>& look,
          bool free, int threads)
        : unsolved(LeftoverMotion<Real>(look).measure(residuals, threads)), unsteady(unsolved.size()) {
        const CellSums<Real, 6> sums = cell_means(found, unmatched, look, free);
        information = plane_of(copied, sums[informations]), trust = plane_of(copied, sums[trusts]);
        const Plane<Real> relit = mean_relit(residuals), blended = blended_cells(scene);
        const Plane<Real> lasting_around = blurred(sums[lastings], light_reach / spacing),
                          texture_around = blurred(sums[textures], light_reach / spacing);
        for_each_pack<BestTarget>(unsteady, [&, noise = look.noise(),
                                             coded = look.coded()]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const auto at = [&](const Plane<Real>& plane)
                                FLOWSPLIT_INLINE { return plane.template at<P>(p.i); };
            // A change of grey over this is the shift that would have made it, squared.
            const P texture = at(sums[textures]) + as<P>(misfit_pool) * at(texture_around) +
                              as<P>(least_misfit_texture) * noise;
            const P misfit = (at(sums[lastings]) + as<P>(misfit_pool) * at(lasting_around)) / texture;
            // A shift wider than the texture leaves as much as the texture's own contrast.
            const P unlike =
                min(at(sums[lastings]) / (at(sums[contrasts]) + as<P>(least_misfit_contrast) * noise), P(1));
            const P unchecked = max(at(sums[unmatcheds]) - as<P>(unmatched_share), P(0));
            unsolved.set(p.i,
                         at(unsolved) + square(unlike) * misfit + as<P>(square(unmatched_shift)) * unchecked);
            const P share = max(as<P>(gross_misfit_share) * misfit / (misfit + as<P>(square(gross_misfit))),
                                max(P(Real(misfit_share) * coded), as<P>(blend_share) * square(at(blended))));
            unsteady.set(p.i, share * misfit + as<P>(light_leak) * at(relit) / texture);
        });
        assign(unsteady, std::plus{}, unsteady, overlay_variance(scene, sums[lastings], look.noise()));
        total = plane_of(std::plus{}, unsolved, unsteady);
    }

private:
    enum Sum : std::uint8_t { lastings, textures, contrasts, unmatcheds, informations, trusts };

    /// The part of the residual that lasts is no white noise, and the fit cannot have averaged it out.
    static CellSums<Real, 6> cell_means(const ResidualStatistics<Real>& found, const Plane<Real>& unmatched,
                                        const Appearance<Real>& look, bool free) {
        CellSums<Real, 6> sums(look.mean.size());
        sums.gather(look.mean.stride(), [&, free]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const P heeded =
                min(as<P>(misfit_range * samples_per_value) * look.noise() * look.weight.template at<P>(p.i),
                    P(1));
            const P w =
                Real(1.0 / cell_area) * heeded * max(look.trust.template at<P>(p.i), as<P>(rim_misfit));
            const P lasting = found.variance.template at<P>(p.i) * found.coloured.template at<P>(p.i) -
                              (free ? P(0) : look.own_noise.template at<P>(p.i));
            const P texture = squared(look.gradient.template at<P>(p.i));
            return std::array{
                w * max(lasting, P(0)),
                w * texture,
                w * look.contrast.template at<P>(p.i),
                Real(1.0 / cell_area) * look.trust.template at<P>(p.i) * unmatched.template at<P>(p.i),
                look.weight.template at<P>(p.i) * texture,
                Real(1.0 / cell_area) * look.trust.template at<P>(p.i)};
        });
        sums.smooth(gaussian(misfit_reach / spacing));
        return sums;
    }

    /// A plain thing shows its motion only at its rim. No inside then outweighs the misfit there.
    static Plane<Real> blended_cells(const Scene<Real>& scene) {
        Plane<Real> blended(cells_of(scene.labels.extent));
        for (const Layer<Real>& layer : scene.layers) {
            for (const Run& run : layer.runs) {
                for (Index x = run.begin; x < run.end; ++x)
                    blended.row(run.y / spacing)[x / spacing] += layer.blended / cell_area;
            }
        }
        return blended;
    }

    /// A shadow that passes once has no weight in the fit, and so does not count here.
    static Plane<Real> mean_relit(const List<Residual<Real>>& residuals) {
        Plane<Real> mean(residuals[0].relit.size());
        for (const Residual<Real>& frame : residuals) {
            assign(
                mean,
                [share = 1 / static_cast<Real>(residuals.size())]<class P>(const P& sum, const P& relit,
                                                                           const P& inlier)
                    FLOWSPLIT_INLINE { return sum + share * square(inlier) * relit; },
                mean, frame.relit, frame.inlier);
        }
        return mean;
    }
};

}  // namespace flowsplit::detail::paths
