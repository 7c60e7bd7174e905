#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "flowsplit/analysis/strain/detail/kinematics.hpp"
#include "flowsplit/analysis/strain/detail/noise.hpp"

// A tracker carries the specimen's motion some way into a plain background or a hole, with a large but finite
// uncertainty. A point is taken for such a one if the picture is plain there, and its uncertainty passes
// all three of the thresholds below.
namespace flowsplit::detail::straining {

/// The squared slope of a plain picture is under this share of that at the other points.
inline constexpr double plain_texture = 0.1;

/// In pixels. Correlation does better than this on any texture.
inline constexpr double least_plain_uncertainty = 0.02;

/// Over the uncertainty of the best quarter of the picture. Texture seldom varies so much on one surface.
inline constexpr double plain_over_textured = 8;

/// In pixels, over the specimen's strain. The point's own strain is then uncertain by about half of that.
inline constexpr double plain_over_strain = usual_correlation_length / 2;

/// The strain that a tenth of the strained points exceed in the lattice's frame, or 0 if none is strained.
template <class Real>
double strain_level(const Lattice<Real>& lattice, const NoiseMap<Real>& noise) {
    using One = Pack<Real, 1>;
    constexpr Index gap = 3;
    constexpr double significance = 4;
    std::vector<double> strains;
    for (Index y = 0; y < lattice.size.height; y += gap) {
        for (Index x = 0; x < lattice.size.width; x += gap) {
            const Index i = lattice.index(x, y);
            const Sym2<One> biot =
                Polar<One>(lattice.template difference<One>(0, i), lattice.template difference<One>(1, i))
                    .biot;
            const double largest = std::abs(trace(biot)[0]) / 2 + Polar<One>::mohr_radius(biot)[0];
            if (largest > significance * std::sqrt(noise.at(x, y).of_slope())) strains.push_back(largest);
        }
    }
    return quantile(strains, 0.9);
}

/// The mean squared difference of neighbours in the 5 × 5 pixels round one, or NaN at a mask.
template <class Real>
double texture_at(const xt::xtensor<Real, 2>& picture, Index x, Index y) {
    const auto height = static_cast<Index>(picture.shape(0)), width = static_cast<Index>(picture.shape(1));
    double sum = 0, count = 0;
    for (Index j = std::max<Index>(y - 2, 0); j < std::min(y + 2, height - 1); ++j) {
        for (Index i = std::max<Index>(x - 2, 0); i < std::min(x + 2, width - 1); ++i) {
            const Real* at = picture.data() + j * width + i;
            sum += squared(Vec2<double>{at[1] - at[0], at[width] - at[0]}), ++count;
        }
    }
    return count > 0 ? sum / count : unknown<double>;
}

/// Drops the background from the lattice, which has the frame that is strained most, and from the
/// `sightings`.
template <class Real>
void drop_background(const xt::xtensor<Real, 2>& mean, const NoiseMap<Real>& noise, Lattice<Real>& lattice,
                     const Plane<Real>& sightings) {
    if (!std::ranges::equal(mean.shape(), std::array{lattice.size.height, lattice.size.width},
                            [](auto a, auto b) { return std::cmp_equal(a, b); }))
        return;
    const double doubtful = std::max({least_plain_uncertainty, plain_over_textured * noise.best_quarter,
                                      plain_over_strain * strain_level(lattice, noise)});
    std::vector<double> textures;
    for_each_pixel(sightings, [&](const Pixel& p) {
        const double own = cell(noise.path, p.i);
        if (p.x % 4 != 0 || p.y % 4 != 0 || own == 0 || own > doubtful) return;
        if (const double texture = texture_at(mean, p.x, p.y); !std::isnan(texture))
            textures.push_back(texture);
    });
    const double faint = plain_texture * quantile(textures, 0.5);
    for_each_pixel(sightings, [&](const Pixel& p) {
        if (cell(noise.path, p.i) > doubtful && texture_at(mean, p.x, p.y) < faint)
            lattice.drop(p.x, p.y), cell(sightings, p.i) = 0;
    });
}

}  // namespace flowsplit::detail::straining
