#pragma once

#include "flowsplit/track/detail/appearance.hpp"

namespace flowsplit::detail::paths {

/// Measures the motion that the paths have left in the frames, without regard to layers or histories.
///
/// Lucas and Kanade's shift is found round each cell twice, from the black and from the white cells of a
/// checkerboard. Motion is common to both, while noise is not, even that of a codec. So the mean over time of
/// their product estimates the square of the motion, and their difference tells how far chance could take
/// that.
template <class Real>
class LeftoverMotion {
public:
    explicit LeftoverMotion(const Appearance<Real>& look) : look_(look), cells_(cells_of(look.mean.size())) {
        for (std::size_t colour = 0; colour < 2; ++colour) {
            colours_[colour] = Plane<Real>(cells_);
            for_each_cell(cells_, [&](Index x, Index y) {
                colours_[colour].row(y)[x] = static_cast<std::size_t>(x + y) % 2 == colour;
            });
        }
        CellSums<Real, 3> tensor(look.mean.size());
        tensor.gather(look.mean.stride(), [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const Sym2<P> h =
                look.trusted_weight.template at<P>(p.i) * outer(look.gradient.template at<P>(p.i));
            return std::array{h.xx, h.xy, h.yy};
        });
        xx_ = halves(tensor[0]), xy_ = halves(tensor[1]), yy_ = halves(tensor[2]);
    }

    /// The mean square for each cell, in pixels². It is 0 where it could be chance.
    [[nodiscard]] Plane<Real> measure(const List<Residual<Real>>& residuals, int threads) const {
        const List<Index> some = spread_frames(residuals.count(), checked_frames);
        const auto frames = static_cast<double>(some.count());
        const auto chance = static_cast<Real>(leftover_edge / std::sqrt(frames) + leftover_bias);
        List<Plane<Real>> products(some.count());
        parallel_for(threads, some.count(),
                     [&](Index k, int) { products[k] = product_in(residuals[some[k]], chance); });
        const Plane<Real> sum(cells_);
        for (const Plane<Real>& product : products) assign(sum, std::plus{}, sum, product);
        return plane_of([frames]<class P>(const P& all)
                            FLOWSPLIT_INLINE { return max(all * as<P>(1 / frames), P(0)); },
                        sum);
    }

private:
    using Halves = std::array<Plane<Real>, 2>;

    [[nodiscard]] Halves halves(const Plane<Real>& sums) const {
        const auto half = [&](const Plane<Real>& colour) {
            return blurred(plane_of(multiplied, sums, colour), check_reach / spacing);
        };
        return {half(colours_[0]), half(colours_[1])};
    }

    /// The product of the two shifts, less `chance` times their variance.
    [[nodiscard]] Plane<Real> product_in(const Residual<Real>& residual, Real chance) const {
        [[maybe_unused]] const FlushSubnormals flush;
        CellSums<Real, 2> pulls(look_.mean.size());
        pulls.gather(look_.mean.stride(), [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const P weight = look_.trusted_weight.template at<P>(p.i) * of_cell<P>(residual.inlier, p.x, p.y);
            const Vec2<P> pull = (weight * known_or_zero(residual.values.template at<P>(p.i))) *
                                 look_.gradient.template at<P>(p.i);
            return std::array{pull.x, pull.y};
        });
        const Halves across = halves(pulls[0]), down = halves(pulls[1]);
        Plane<Real> product(cells_);
        for_each_pack<BestTarget>(product, [&, chance]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const auto shift = [&](std::size_t k) FLOWSPLIT_INLINE {
                const Sym2<P> h{xx_[k].template at<P>(p.i), xy_[k].template at<P>(p.i),
                                yy_[k].template at<P>(p.i)};
                return inverse(shifted(h, as<P>(check_ridge) * trace(h) + Real(1e-3))) *
                       Vec2<P>{across[k].template at<P>(p.i), down[k].template at<P>(p.i)};
            };
            const Vec2<P> black = shift(0), white = shift(1);
            product.set(p.i, dot(black, white) - (chance / 2) * squared(black - white));
        });
        return product;
    }

    const Appearance<Real>& look_;
    Size cells_;
    Halves colours_, xx_, xy_, yy_;
};

}  // namespace flowsplit::detail::paths
