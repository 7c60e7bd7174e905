#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "flowsplit/detail/plane.hpp"

// What two frames can tell of the motion between them, and how well a flow matches them.
namespace flowsplit::detail {

/// The sums of ∇f ∇fᵀ over a block of two frames that a flow has aligned.
struct GradientSums {
    double pixels = 0;
    Sym2<double> own;     ///< Each frame's with itself, averaged: structure and noise.
    Sym2<double> shared;  ///< The one frame's with the other's, in which noise cancels.
    Sym2<double> rough;   ///< The square of the Hessian, which is large for waves too short to differentiate.

    void add(const GradientSums& other) {
        *this = {pixels + other.pixels, own + other.own, shared + other.shared, rough + other.rough};
    }
};

/// The sums for each block of 16 × 16 pixels, from the two frames' mean and difference.
template <class Target, class Real>
std::vector<GradientSums> gradient_sums(const Plane<Real>& mean, const Plane<Real>& change,
                                        const Plane<Real>& trust) {
    constexpr Index side = 16;
    const Size size = mean.size();
    const Index down = mean.stride();
    std::vector<GradientSums> blocks(
        static_cast<std::size_t>(ceil_div(size.height, side) * ceil_div(size.width, side)));
    for_each_band({size.width * side, ceil_div(size.height, side)}, [&](Index first, Index end) {
        Target::template run<Real>([&]<class P>() FLOWSPLIT_INLINE {
            const auto totals = [](const Sym2<P>& m) FLOWSPLIT_INLINE {
                return Sym2<double>{total(m.xx), total(m.xy), total(m.yy)};
            };
            GradientSums* block = blocks.data() + first * ceil_div(size.width, side);
            for (Index top = first * side; top < end * side; top += side) {
                for (Index left = 0; left < size.width; left += side) {
                    P pixels = 0;
                    Sym2<P> same, differing, rough;
                    for (Index x = left; x < std::min(left + side, size.width); x += P::lanes) {
                        const P inside = before_column<P>(x, size.width);
                        for (Index i = top * down + x; i < std::min(top + side, size.height) * down;
                             i += down) {
                            const auto f = [&](Index step)
                                               FLOWSPLIT_INLINE { return mean.template at<P>(i + step); };
                            const auto c = [&](Index step)
                                               FLOWSPLIT_INLINE { return change.template at<P>(i + step); };
                            const P weight =
                                inside * if_less(trust.template at<P>(i), P(Real(0.6)), P(0), P(1));
                            const P xy =
                                Real(0.25) * (f(down + 1) - f(down - 1) - f(1 - down) + f(-1 - down));
                            pixels += weight;
                            same = same + weight * outer(P(0.5) * Vec2<P>{f(1) - f(-1), f(down) - f(-down)});
                            differing = differing +
                                        weight * outer(P(0.25) * Vec2<P>{c(1) - c(-1), c(down) - c(-down)});
                            rough = rough + weight * (outer(Vec2<P>{f(1) + f(-1) - 2 * f(0), xy}) +
                                                      outer(Vec2<P>{xy, f(down) + f(-down) - 2 * f(0)}));
                        }
                    }
                    *block++ = {total(pixels), totals(same + differing), totals(same + P(-1) * differing),
                                totals(rough)};
                }
            }
        });
    });
    return blocks;
}

/// The same for one frame, as means over some 1,000 pixels.
template <class Real>
GradientSums mean_gradients(const Plane<Real>& f) {
    const Size size = f.size();
    const Index down = f.stride();
    const Index step =
        1 + static_cast<Index>(std::sqrt(static_cast<double>(size.width * size.height) / 1000));
    GradientSums sums;
    for (Index y = 1; y + 1 < size.height; y += step) {
        for (Index x = 1 + y / step % step; x + 1 < size.width; x += step, ++sums.pixels) {
            const Real* const at = f.row(y) + x;
            sums.own = sums.own + outer(0.5 * Vec2<double>{at[1] - at[-1], at[down] - at[-down]});
            sums.rough =
                sums.rough + outer(Vec2<double>{at[1] + at[-1] - 2 * *at, at[down] + at[-down] - 2 * *at});
        }
    }
    const double share = 1 / std::max(sums.pixels, 1.0);
    return {.pixels = 1, .own = share * sums.own, .shared = {}, .rough = share * sums.rough};
}

/// Whether waves shorter than 3.5 pixels rule a level. Its derivatives are then wrong, and the next levels
/// hold their aliases, which move the wrong way.
inline bool is_too_fine(const GradientSums& level) {
    const double least = 0.1 * trace(level.own);
    return level.rough.xx > 6 * std::max(level.own.xx, least) ||
           level.rough.yy > 6 * std::max(level.own.yy, least);
}

/// The directions of motion that two frames have told so far: none if they are plain or noise, one if they
/// show only parallel edges. A direction is told where the frames share more gradient along it than chance
/// gives.
class ToldDirections {
public:
    [[nodiscard]] bool all() const { return count_ == 2; }
    [[nodiscard]] bool none() const { return count_ == 0; }

    /// Onto the direction that is told, unless all are.
    [[nodiscard]] Sym2<double> projection() const { return (none() ? 0.0 : 1.0) * outer(direction_); }

    /// Takes one level's sums. `aliases` is the gradient at a pixel that finer levels may have left there.
    void add(const std::vector<GradientSums>& blocks, const Sym2<double>& aliases, bool finest) {
        GradientSums whole;
        for (const GradientSums& block : blocks) whole.add(block);
        const auto tells = [&](Vec2<double> d) {
            const auto beyond_chance = [&](const GradientSums& sums) {
                // A small level has too few pixels to pass the usual test, but a sliver of a block gets no
                // such help.
                const double most = 4 * sums.pixels < whole.pixels ? 2 : 0.8;
                const double chance = std::min(8 / std::sqrt(sums.pixels + 1e-9), most);
                const Sym2<double> doubt =
                    chance * sums.own + (finest ? 0 : 0.12) * sums.rough + sums.pixels * aliases;
                return dot(d, sums.shared * d) > dot(d, doubt * d) + 1e-3 * trace(sums.own);
            };
            return beyond_chance(whole) || std::ranges::any_of(blocks, beyond_chance);
        };
        const double angle = std::atan2(2 * whole.shared.xy, whole.shared.xx - whole.shared.yy) / 2;
        const Vec2<double> strongest{std::cos(angle), std::sin(angle)};
        if ((none() || std::abs(dot(strongest, direction_)) > 0.95) && tells(strongest))
            count_ = 1, direction_ = strongest;
        if (count_ == 1 && tells({-direction_.y, direction_.x})) count_ = 2;
    }

private:
    int count_ = 0;
    Vec2<double> direction_;
};

/// The share of two frames' gradients, noise included, in which they differ. It is 1 if they hardly overlap.
inline double mismatch(const std::vector<GradientSums>& blocks, Size size) {
    GradientSums whole;
    for (const GradientSums& block : blocks) whole.add(block);
    const bool overlap = 5 * whole.pixels > static_cast<double>(size.width * size.height);
    return overlap && trace(whole.own) > 0 ? 1 - trace(whole.shared) / trace(whole.own) : 1;
}

/// The share of the frames' structure that they have in common, over the blocks that hold more than noise.
/// `noise` is what that adds to |∇f|² at a pixel. Strong blocks count for more, but a logo cannot outvote the
/// rest.
inline double match_quality(const std::vector<GradientSums>& blocks, double noise) {
    double weights = 0;
    double sum = 0;
    for (const GradientSums& block : blocks) {
        const double structure = trace(block.own) - noise * block.pixels;
        if (structure <= 16 * noise * std::sqrt(block.pixels)) continue;
        const double weight = std::sqrt(structure * block.pixels);
        weights += weight;
        sum += weight * std::clamp(trace(block.shared) / structure, 0.0, 1.0);
    }
    return weights > 0 ? sum / weights : 0;
}

}  // namespace flowsplit::detail
