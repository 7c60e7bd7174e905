#pragma once

#include <array>

#include "flowsplit/track/detail/picture.hpp"

namespace flowsplit::detail::paths {

/// Whether the mean change rises and falls from row to row alike in the left and the right half of the frame.
/// Bands do that, and a shadow or a passer-by does not.
template <class Real>
bool rows_change_alike(const Plane<Real>& change) {
    const Size size = change.size();
    List<Vec2<double>> means(size.height);
    BestTarget::run<Real>([&]<class P>() FLOWSPLIT_INLINE {
        for (Index y = 0; y < size.height; ++y) {
            Vec2<P> sums{}, counts{};
            for (Index x = 0; x < size.width; x += P::lanes) {
                const P raw = P::load(change.row(y) + x), left = before_column<P>(x, size.width / 2);
                const Vec2<P> halves{left, before_column<P>(x, size.width) - left};
                sums += known_or_zero(raw) * halves, counts += is_known(raw) * halves;
            }
            means[y] = {total(sums.x) / total(counts.x), total(sums.y) / total(counts.y)};
        }
    });
    std::erase_if(means, [](const Vec2<double>& row) { return std::isnan(row.x + row.y); });
    double all = 0;
    for (const Vec2<double>& row : means) all += (row.x + row.y) / static_cast<double>(2 * means.count());
    Sym2<double> moments{};
    for (const Vec2<double>& row : means) moments = moments + outer(row - Vec2<double>{all, all});
    return 2 * moments.xy > banded_likeness * trace(moments);
}

/// Takes off the bands that flickering light leaves on a rolling shutter's rows: a gain and an offset for
/// each.
///
/// A long level edge that moves changes its rows too. So the change is regressed on 1, R and ∂R/∂y, and light
/// is blamed only for what that motion cannot explain. Points count where `earlier` is finite. Returns
/// whether there were bands.
template <class Real>
bool take_bands(const Plane<Real>& look, const Plane<Real>& earlier, const Plane<Real>& change) {
    const Size size = look.size();
    if (size.width < 32 || size.height < 16) return false;
    enum Moment : std::uint8_t {
        count,
        grey,
        slope,
        value,
        grey_grey,
        grey_slope,
        slope_slope,
        grey_value,
        slope_value,
        value_value,
        moments
    };
    using Sums = std::array<double, moments>;
    List<Sums> rows(size.height);
    BestTarget::run<Real>([&]<class P>() FLOWSPLIT_INLINE {
        for (Index y = 0; y < size.height; ++y) {
            P sums[moments]{};
            const Real *above = look.row(std::max<Index>(y - 1, 0)),
                       *below = look.row(std::min(y + 1, size.height - 1));
            for (Index x = 0; x < size.width; x += P::lanes) {
                const P raw = P::load(change.row(y) + x);
                const P w = before_column<P>(x, size.width) * is_known(raw + P::load(earlier.row(y) + x));
                const P r = w * P::load(look.row(y) + x), g = w * (P::load(below + x) - P::load(above + x)),
                        v = w * known_or_zero(raw);
                const P terms[]{w, r, g, v, r * r, r * g, g * g, r * v, g * v, v * v};
                FLOWSPLIT_UNROLL
                for (int k = 0; k < moments; ++k) sums[k] += terms[k];
            }
            FLOWSPLIT_UNROLL
            for (std::size_t k = 0; k < moments; ++k) rows[y][k] = total(sums[k]);
        }
    });
    List<Vec2<double>> light(size.height);
    List<Sym2<double>> normals(size.height);
    List<double> unmoved(size.height);  // the sum of squares that motion leaves
    Vec2<double> common{};
    for (Index y = 0; y < size.height; ++y) {
        const Sums& s = rows[y];
        if (s[count] < 16) continue;
        const double moved = 1 / (s[slope_slope] + 1e-6 * s[count]);
        const Sym2<double> normal = Sym2<double>{s[count], s[grey], s[grey_grey]} +
                                    -moved * outer(Vec2<double>{s[slope], s[grey_slope]});
        const Vec2<double> pull = Vec2<double>{s[value], s[grey_value]} -
                                  (moved * s[slope_value]) * Vec2<double>{s[slope], s[grey_slope]};
        light[y] = inverse(shifted(normal, 0.003 * s[count])) * pull;
        normals[y] = normal;
        unmoved[y] = s[value_value] - moved * square(s[slope_value]);
        common += (1 / static_cast<double>(size.height)) * light[y];
    }
    std::vector<double> shares;
    for (Index y = 0; y < size.height; ++y) {
        const Vec2<double> own = light[y] - common;
        if (unmoved[y] > 0) shares.push_back(dot(own, normals[y] * own) / unmoved[y]);
    }
    // Bands cross most of the picture, and stand out along their whole length.
    if (quantile(std::move(shares), 0.5) < banded_share) return false;
    for_each_pack<BestTarget>(change, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
        const Vec2<double>& own = light[p.y];
        change.set(p.i,
                   (change.template at<P>(p.i) - as<P>(own.x) - as<P>(own.y) * look.template at<P>(p.i)) *
                       as<P>(1 / std::clamp(1 + own.y, 0.6, 1.6)));
    });
    return true;
}

}  // namespace flowsplit::detail::paths
