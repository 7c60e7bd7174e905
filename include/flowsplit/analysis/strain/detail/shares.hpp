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
/// values, so noise alone often comes near it. White noise gives more such values than a tracker's.
inline constexpr double tracked_margin = 2, white_margin = 1.3;

/// The margin where the next coarser band is dropped. A feature seldom shows in one band alone.
inline constexpr double quiet_margin = 4;

/// A sharp feature counts for no more than this, so that it keeps the smoothing off its own surroundings
/// only.
inline constexpr double greatest_power = 40;

/// A tracker interpolates between nodes a few pixels apart. Its facets give the finest bands up to so many
/// times the power of its stated errors.
inline constexpr std::array<double, bands> facet_allowance{6, 2.5, 1, 1, 1, 1};

/// A band with less power than this was already smoothed by the tracker. Its error is then detail that is
/// missing, which no smoothing takes away.
inline constexpr double unsmoothed_power = 0.5;

/// No detail is missing where the coarser bands have none either. The error then stays only if the paths were
/// pooled over the whole body, as their correlation over so many pixels shows.
inline constexpr double pooled_length = 28;

/// The scale whose detail a band's power is averaged to. It spans some tens of the band's own nodes.
constexpr std::size_t pooling_scale(std::size_t band) { return std::max<std::size_t>(band + 2, 3); }

/// One band of the gradient's pyramid.
template <class Real>
struct Band {
    using Value = typename Scale<Real>::Value;

    struct Node {
        Value power = Value::Zero();  ///< Of each derivative, as a weighted sum over the samples,
        Real seen = 0;                ///< with this sum of their weights.
        Real own = 0;                 ///< The part of a plain difference's variance that is from this band,
        Real coarser = 0;             ///< and from all coarser ones.
        Real missing = 0;             ///< The error that dropping the band leaves, over its own.
        bool is_tracked = false;      ///< Whether the noise is a tracker's, and not white.
    };

    std::vector<Node> nodes;
    std::vector<Real> shares;  ///< Of the band that is dropped at each node.

    /// Sets the shares of band k, after those of the `coarser` one if there is any. The pyramid has the
    /// weights and links of the reference frame, and its values are spoilt.
    void choose(std::size_t k, const Band* coarser, Pyramid<Real>& pyramid, const NoiseMap<Real>& map,
                const NoiseResponse& response) {
        Scale<Real>& scale = pyramid[k];
        compare_with_noise(k, scale, map, response);
        pyramid.average(k, pooling_scale(k));
        shares.assign(scale.count(), 0);
        const Index coarser_width = pyramid[k + 1].size.width;
        scale.for_each_node([&](Index n, Index x, Index y) {
            Node& node = nodes.data()[n];
            if (scale.weight(n) == 0 || node.seen == 0) return;
            const double quiet = coarser ? coarser->shares.data()[y / 2 * coarser_width + x / 2] : 1;
            // A neck may show in one derivative alone.
            const double power = scale.value(n).maxCoeff(),
                         margin =
                             std::lerp(node.is_tracked ? tracked_margin : white_margin, quiet_margin, quiet);
            // Steeper than Wiener's gain, as a tracker has shrunk weak detail once already.
            const double root = power > margin ? margin / power : 1;
            shares.data()[n] = static_cast<Real>(root * root * root);
            const double mean = scale.value(n).mean() * (node.is_tracked ? facet_allowance[k] : 1);
            const double blurred = (1 - quiet) * shares.data()[n] * std::max(power - white_margin, 0.0) / 2;
            const double pooled = std::min(std::pow(map.at(x << k, y << k).length / pooled_length, 2), 1.0);
            const double absent = std::max(1 - mean / unsmoothed_power, 0.0) * std::lerp(1.0, pooled, quiet);
            node.missing = static_cast<Real>(absent + blurred);
        });
    }

private:
    /// Leaves each node's power in the scale. A weight is about 1 over the variance of the plain differences
    /// round its node. It is less at an edge, where a mean has fewer points and so more noise.
    void compare_with_noise(std::size_t k, Scale<Real>& scale, const NoiseMap<Real>& map,
                            const NoiseResponse& response) {
        scale.for_each_node([&](Index n, Index x, Index y) {
            if (scale.weight(n) == 0) return;
            Node& node = nodes.data()[n];
            const Noise noise = map.at(x << k, y << k);
            const BandNoise part = response.of(noise, k);
            node.is_tracked = noise.window() > 0;
            // Within a mean of differences white noise cancels, but for that of the points on an edge.
            const double rim =
                !node.is_tracked && scale.is_on_edge(n) ? 1 + std::exp2(static_cast<double>(k)) : 1;
            const double allowance = node.is_tracked ? facet_allowance[k] : rim;
            node.own = static_cast<Real>(rim * (part.finer - part.coarser)),
            node.coarser = static_cast<Real>(rim * part.coarser);

            scale.value(n).setOnes();
            if (node.seen == 0) return;
            const auto unit = static_cast<Real>(scale.weight(n) / (node.seen * part.within * allowance));
            scale.value(n) = (unit * node.power).min(static_cast<Real>(greatest_power));
        });
    }
};

}  // namespace flowsplit::detail::straining
