#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "flowsplit/analysis/strain/detail/response.hpp"
#include "flowsplit/analysis/strain/detail/scales.hpp"

// Decides how much of each band is noise, node by node. Powers are counted in those that noise would give.
namespace flowsplit::detail::straining {

/// A band is dropped whole up to this power. That is the greatest of four means over a few independent
/// values, so noise alone often comes near it.
inline constexpr double noise_margin = 2;

/// A sharp feature counts for no more than this, so that it keeps the smoothing off its own surroundings
/// only.
inline constexpr double greatest_power = 40;

/// A tracker interpolates between nodes a few pixels apart. Its facets give the finest bands up to so many
/// times the power of its stated errors.
inline constexpr std::array<double, bands> facet_allowance{6, 2.5, 1, 1, 1, 1};

/// A band with less power than this was already smoothed by the tracker. Its error is then detail that is
/// missing, which no smoothing takes away.
inline constexpr double unsmoothed_power = 0.5;

/// Smoothing is never credited with this share of a tracker's variance, since its spectrum is only assumed.
inline constexpr double lasting_share = 0.05;

/// The scale whose detail a band's power is averaged to. It spans some tens of the band's own nodes.
constexpr std::size_t pooling_scale(std::size_t band) { return std::max<std::size_t>(band + 2, 3); }

/// What is known of a band at one node.
template <class Real>
struct BandNode {
    using Value = typename Scale<Real>::Value;

    Value power = Value::Zero();  ///< Of each derivative. At first it is a weighted sum over the samples,
    Real seen = 0;                ///< with this sum of their weights.
    Real own = 0;                 ///< The variance that a slope has from this band,
    Real coarser = 0;             ///< and from all coarser ones, if those are kept.
    Real tracked = 0;             ///< 1 if the noise is a tracker's, and 0 if it is white.
};

/// Returns the share of the band that is dropped at each node, and completes the `nodes`. The pyramid has the
/// weights and links of the reference frame, and its values are spoilt.
///
/// A weight is about 1 over the variance of the plain differences round its node. It is less at an edge,
/// where a mean has fewer points and so more noise.
template <class Real>
std::vector<Real> choose_shares(std::size_t band, BandNode<Real>* nodes, Pyramid<Real>& pyramid,
                                const NoiseMap<Real>& map, const NoiseResponse& response) {
    using Value = typename Scale<Real>::Value;
    Scale<Real>& scale = pyramid[band];
    const auto allowance = [&](const BandNode<Real>& node) {
        return node.tracked > 0 ? facet_allowance[band] : 1;
    };
    scale.for_each_node([&](Index n, Index x, Index y) {
        const double weight = scale.weight(n);
        if (weight == 0) return;
        BandNode<Real>& node = nodes[n];
        const Noise noise = map.at(x << band, y << band);
        const BandNoise part = response.of(noise, band);
        node.own = static_cast<Real>((part.finer - part.coarser) / weight);
        node.coarser = static_cast<Real>(part.coarser / weight);
        node.tracked = noise.window() > 0 ? 1 : 0;
        scale.value(n).setOnes();
        if (node.seen == 0) return;
        scale.value(n) = (node.power * static_cast<Real>(weight / (node.seen * part.within)))
                             .min(static_cast<Real>(greatest_power * allowance(node)));
    });
    pyramid.pool(band, pooling_scale(band));
    scale.for_each_node([&](Index n, Index, Index) {
        nodes[n].power = scale.value(n), scale.value(n) = Value::Constant(scale.weight(n));
    });
    pyramid.pool(band, pooling_scale(band));

    std::vector<Real> shares(scale.count());
    scale.for_each_node([&](Index n, Index, Index) {
        BandNode<Real>& node = nodes[n];
        if (scale.weight(n) == 0 || node.seen == 0) return;
        // A neck may show in one derivative alone. A node that is noisier than its neighbours sees less of
        // it.
        const double signal = std::max(node.power.maxCoeff() / allowance(node) - 1, 0.0) *
                              std::min<double>(scale.weight(n) / scale.value(n)[0], 1);
        // Steeper than Wiener's gain, as a tracker has shrunk weak detail once already.
        const double root = std::min(noise_margin / (1 + signal), 1.0), share = root * root * root;
        const double credit =
            std::min(node.power.mean() / unsmoothed_power, 1 - lasting_share * node.tracked);
        shares.data()[n] = static_cast<Real>(share);
        node.own *= static_cast<Real>(1 - share * credit);
    });
    return shares;
}

}  // namespace flowsplit::detail::straining
