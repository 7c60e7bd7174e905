#pragma once

#include <algorithm>
#include <numbers>

#include "flowsplit/track/detail/deforming/local_map.hpp"
#include "flowsplit/track/detail/matrix.hpp"

namespace flowsplit::detail::paths::deforming {

/// Finds where a piece of one picture has gone in another, under any turn, zoom and moderate stretch.
///
/// Features are the blobs of a difference of Gaussians on half octaves (Lowe, 2004). A blob has no direction
/// of its own, so the rings of samples round it are compared at every turn, and at several stretches (Morel
/// and Yu, 2009). A proposal is only a guess, which a subset must confirm.
template <class Real>
class FeatureSearch {
public:
    /// What lay at `from` + d now lies at `to` + gradient · d.
    struct Proposal {
        Vec2<Real> from, to;
        Mat2<Real> gradient;
    };

    /// Levels that are finer than `least_scale` pixels are left out.
    FeatureSearch(const Plane<Real>& before, const Plane<Real>& after, Real least_scale, int threads)
        : before_(scale_space(before)), after_(scale_space(after)), threads_(threads) {
        // The fine levels of a large picture have more blobs than could be searched.
        Index count = 0;
        for (finest_ = after_.count(); finest_ > 0 && after_[finest_ - 1].scale > Real(0.6) * least_scale &&
                                       count + after_[finest_ - 1].blobs.count() <= most_blobs;)
            count += after_[--finest_].blobs.count();
        descriptors_.resize(samples, count);
        for (Index k = finest_; k < after_.count(); ++k) {
            for (const Vec2<Real>& blob : after_[k].blobs) {
                const List<Real> values = describe(after_[k].image, blob, {});
                for (Index i = 0; i < samples; ++i) descriptors_(i, places_.count()) = values[i];
                places_.emplace_back(k, blob);
            }
        }
    }

    /// The best few matches of the blob nearest to a point of the first picture. `coarser` skips levels.
    [[nodiscard]] List<Proposal> propose(Vec2<Real> point, Index coarser) const {
        List<Proposal> found;
        const Index k = finest_ + coarser;
        if (k >= before_.count() || before_[k].blobs.empty() || places_.empty()) return found;
        const Level& level = before_[k];
        const Vec2<Real> blob = std::ranges::min(
            level.blobs, {}, [&](const Vec2<Real>& at) { return squared(level.scale * at - point); });
        const List<Mat2<Real>> shapes = stretches();
        List<Best> bests(places_.count());
        for (const Mat2<Real>& shape : shapes) compare(describe(level.image, blob, shape), shape, bests);
        for (int rank = 0; rank < 3; ++rank) {
            const auto best = std::ranges::max_element(bests, {}, &Best::score);
            if (!(best->score > Real(least_likeness))) break;
            const auto& [j, at] = places_[best - bests.begin()];
            found.push_back({level.scale * blob, after_[j].scale * at,
                             after_[j].scale / level.scale * inverse(best->shape)});
            best->score = 0;
        }
        return found;
    }

private:
    static constexpr Index rings = 5, turns = 24, samples = rings * turns, most_blobs = 6000;
    static constexpr double ring_step = 1.9, least_likeness = 0.6;

    struct Level {
        Plane<Real> image;  ///< Band-passed.
        Real scale = 1;
        List<Vec2<Real>> blobs{};
    };

    struct Best {
        Real score = 0;
        Mat2<Real> shape{};  ///< From offsets in the second picture to those in the first.
    };

    static Mat2<Real> turn(double share) {
        const auto c = static_cast<Real>(std::cos(2 * std::numbers::pi * share)),
                   s = static_cast<Real>(std::sin(2 * std::numbers::pi * share));
        return {{c, s}, {-s, c}};
    }

    /// The sizes between two levels, and pulls by a quarter and by a half in several directions.
    static List<Mat2<Real>> stretches() {
        List<Mat2<Real>> all;
        for (const Real size : {Real(0.89), Real(1), Real(1.12)}) {
            all.push_back(size * Mat2<Real>{});
            for (const auto& [pull, directions] : {std::pair{Real(1.12), 4}, {Real(1.25), 6}}) {
                for (int k = 0; k < directions; ++k) {
                    const Mat2<Real> axes = turn(0.5 * k / directions);
                    all.push_back(size * axes * Mat2<Real>{{pull, 0}, {0, 1 / pull}} * transpose(axes));
                }
            }
        }
        return all;
    }

    static List<Level> scale_space(const Plane<Real>& picture) {
        constexpr auto step = std::numbers::sqrt2_v<Real>;
        List<Level> levels;
        Plane<Real> image = blurred(picture, 0.8);
        for (Real scale = 1; std::min(image.size().width, image.size().height) >= 24; scale *= step) {
            Level& level = levels.emplace_back(Level{plane_of(subtracted, image, blurred(image, 3)), scale});
            level.image.extend();
            find_blobs(level);
            const Plane<Real> smooth = blurred(image, 1.1);
            const auto shrunk = [](Index length) {
                return static_cast<Index>(static_cast<Real>(length) / step);
            };
            image = Plane<Real>({shrunk(smooth.size().width), shrunk(smooth.size().height)});
            for_each_pixel(image, [&](const Pixel& p) {
                image.row(0)[p.i] = bilinear(smooth, step * vector_of<Real>(p.x, p.y));
            });
        }
        return levels;
    }

    static void find_blobs(Level& level) {
        const Plane<Real> size =
            plane_of([]<class P>(const P& a) FLOWSPLIT_INLINE { return abs(a); }, level.image);
        const Real least = typical_value(size, 0.5);
        const Index margin = 4, down = size.stride();
        for_each_pixel(size, [&](const Pixel& p) {
            if (std::min({p.x, p.y, size.size().width - 1 - p.x, size.size().height - 1 - p.y}) < margin)
                return;
            const Real* const at = size.row(0) + p.i;
            for (const Index step : {Index{1}, down - 1, down, down + 1}) {
                if (!(*at > std::max(at[step], least) && *at >= at[-step])) return;
            }
            const auto peak = [&](Index step) {
                return (at[step] - at[-step]) / (2 * (2 * *at - at[step] - at[-step]));
            };
            level.blobs.push_back(vector_of<Real>(p.x, p.y) + Vec2<Real>{peak(1), peak(down)});
        });
    }

    /// Ring after ring, each weighed by its area, and of length 1.
    static List<Real> describe(const Plane<Real>& image, Vec2<Real> centre, const Mat2<Real>& shape) {
        static const List<Vec2<Real>> spokes =
            list_of(turns, [](Index k) { return turn(static_cast<double>(k) / turns).x; });
        List<Real> values = list_of(samples, [&](Index i) {
            const Index ring = i / turns + 1;
            const Real radius = Real(ring_step) * static_cast<Real>(ring);
            const Real value = bilinear(image, centre + radius * (shape * spokes[i % turns]));
            return std::isnan(value) ? 0 : std::sqrt(radius) * value;
        });
        const auto length = static_cast<Real>(std::sqrt(dot_product(values.data(), values.data(), samples)));
        for (Real& value : values) value = ratio(value, length);
        return values;
    }

    void compare(const List<Real>& own, const Mat2<Real>& shape, List<Best>& bests) const {
        Matrix<Real> turned(turns, samples);
        for_each_cell({samples, turns},
                      [&](Index i, Index k) { turned(k, i) = own[i - i % turns + (i + k) % turns]; });
        const Matrix<Real> scores = product(as_is(turned), descriptors_, threads_);
        for (Index k = 0; k < turns; ++k) {
            const Mat2<Real> whole = shape * turn(static_cast<double>(k) / turns);
            for (Index i = 0; i < bests.count(); ++i) {
                if (scores(k, i) > bests[i].score) bests[i] = {scores(k, i), whole};
            }
        }
    }

    List<Level> before_, after_;
    int threads_;
    Index finest_ = 0;
    List<std::pair<Index, Vec2<Real>>> places_;  // the level and the blob of each descriptor
    Matrix<Real> descriptors_;
};

}  // namespace flowsplit::detail::paths::deforming
