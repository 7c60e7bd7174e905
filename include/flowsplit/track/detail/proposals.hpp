#pragma once

#include <ranges>

#include "flowsplit/detail/sort.hpp"
#include "flowsplit/track/detail/dominant.hpp"
#include "flowsplit/track/detail/outlines.hpp"
#include "flowsplit/track/detail/search.hpp"

namespace flowsplit::detail::paths {

/// Proposes new layers where the first layer's smooth motion has left the frames unexplained.
///
/// A candidate is a connected region that does not follow the dominant affine motion. If it is a bulge in one
/// material, the smooth fit explains its rim as well as its inside. If it is an object, the fit must blend
/// two motions along the rim, and leaves a residual or a steep step there.
template <class Real>
class Proposals {
public:
    Proposals(const Scene<Real>& scene, const Footage<Real>& footage)
        : footage_(footage), size_(scene.labels.extent), regions_(size_) {
        const Layer<Real>& ground = scene.layers[0];
        const DominantMotion<Real> dominant(
            ground.paths, [&](Index) { return ground.information.data(); }, footage.threads);

        if (!dominant.is_known() || std::ranges::max(dominant.misfit) < square(least_departure)) return;
        const List<Index> times = spread_frames(ground.paths.frames(), proposal_frames);
        Series<Vec2<Real>> rigid(ground.paths.frames(), ground.box());
        for (const Index t : times) {
            const Affine<Real> motion = dominant.at(t);
            Vec2<Real>* out = rigid[t];
            for_each_cell(ground.box().size, [&](Index x, Index y) { *out++ = motion(x, y); });
        }
        const auto whole = [&](Index y) { return Run{y, 0, size_.width}; };
        fitted_ = scatter_along(ground.paths, footage, times, whole, Real(0));
        rigid_ = scatter_along(rigid, footage, times, whole, Real(0));
        const Appearance<Real>& look = footage.look;
        const auto chance =
            static_cast<Real>(1 + proposal_edge / std::sqrt(static_cast<double>(times.count())));
        tolerated_ = plane_of(
            [chance]<class P>(const P& noise, const P& contrast) FLOWSPLIT_INLINE {
                return chance * noise + as<P>(proposal_contrast) * contrast + as<P>(faintest);
            },
            look.white_noise, look.contrast);

        measure_excess(scene.labels);
        departure_ = dominant.misfit;
        for (Real& value : departure_) value = std::sqrt(value);
        find_regions(scene.labels, look);
    }

    /// Adds the largest to the scene, with the paths that they have had so far or that a search finds.
    void apply(Scene<Real>& scene) const {
        const auto add = [&](const List<Index>& pixels, bool by_search) {
            Bounds bounds;
            for (const Index i : pixels) bounds.add_pixel(i % size_.width, i / size_.width);
            const Layer<Real>& ground = scene.layers[0];
            const Box box = bounds.box(2, ground.box());
            if (!scene.has_room_for(box)) return;
            auto paths = by_search ? sought_as_a_whole(runs_of(pixels, size_.width), box, ground, footage_)
                                   : std::nullopt;
            // A thin thing may be held back by the texture round it, and so gets one trial on its own.
            if (!paths && by_search && ground.fits > 1) return;
            for (const Index i : pixels) scene.labels[i] = static_cast<Label>(scene.layers.count());
            scene.layers.push_back({paths ? std::move(*paths) : on_box(ground.paths, box)});
        };
        for (const List<Index>& pixels : found_) add(pixels, false);
        for (const List<Index>& pixels : unexplained_ | std::views::take(most_searches)) add(pixels, true);
        scene.settle();
    }

private:
    void measure_excess(const Raster<Label>& labels) {
        const Plane<Real> excess(size_);
        double sum = 0, count = 0;
        for_each_cell(size_, [&](Index x, Index y) {
            const Real fitted = fitted_.row(y)[x] / tolerated_.row(y)[x];
            if (labels(x, y) != 0 || std::isnan(fitted)) return;
            if (fitted > 1) sum += excess.row(y)[x] = std::log(fitted);
            ++count;
        });
        usual_left_ = ratio(sum, count);
        excess_ = blurred(excess, misfit_reach);
    }

    void find_regions(const Raster<Label>& labels, const Appearance<Real>& look) {
        Plane<Real> dislike(size_), member(size_);
        for_each_cell(size_, [&](Index x, Index y) {
            const Real tolerated = tolerated_.row(y)[x],
                       gain = rigid_.row(y)[x] - std::min(fitted_.row(y)[x], tolerated);
            const bool open = labels(x, y) == 0 && look.present.row(y)[x] > 0;
            const Real vote =
                std::isnan(gain) ? 0 : gain / (std::abs(gain) + Real(proposal_doubt) * tolerated);
            dislike.row(y)[x] = open ? Real(proposal_bias) - vote : 1;
            member.row(y)[x] = dislike.row(y)[x] < Real(-0.3) ? 1 : 0;
        });
        shortest_outline(dislike, Real(proposal_outline), member, 40);
        for_each_cell(
            size_, [&](Index x, Index y) { regions_(x, y) = member.row(y)[x] > Real(0.5) ? unsorted : 0; });
        for (Index i = 0; i < regions_.count(); ++i) {
            if (regions_[i] != unsorted) continue;
            List<Index> pixels = flood(regions_, i, unsorted, i + 1);
            if (pixels.count() < 2 * fewest_pixels || is_too_large(pixels)) continue;
            if (has_outline(pixels, labels)) {
                found_.push_back(std::move(pixels));
            } else if (List<Index> worst = left_in(pixels); worst.count() >= 2 * fewest_pixels) {
                unexplained_.push_back(std::move(worst));
            }
        }
        sort_stably(unexplained_, std::greater{}, &List<Index>::count);
        if (!found_.empty()) grow(dislike, member);
    }

    /// The largest connected part of a region in which the fit leaves far more than is usual.
    [[nodiscard]] List<Index> left_in(const List<Index>& pixels) const {
        Raster<Index> marks(size_);
        for (const Index i : pixels)
            marks[i] = excess_.row(i / size_.width)[i % size_.width] > usual_left_ + unexplained_excess;
        List<Index> largest;
        for (const Index i : pixels) {
            if (marks[i] != 1) continue;
            if (List<Index> part = flood(marks, i, 1, 0); part.count() > largest.count())
                largest = std::move(part);
        }
        return largest;
    }

    /// The root of a beam moves too little to be found by itself, but is taken along.
    void grow(const Plane<Real>& dislike, const Plane<Real>& member) {
        assign(
            dislike, []<class P>(const P& cost) FLOWSPLIT_INLINE { return cost - as<P>(proposal_growth); },
            dislike);
        shortest_outline(dislike, Real(proposal_outline), member, 40);
        for (Index i = 0; i < regions_.count(); ++i) {
            if (regions_[i] == 0 && member.row(i / size_.width)[i % size_.width] > Real(0.5))
                regions_[i] = unsorted;
        }
        for (List<Index>& pixels : found_) {
            const Index name = regions_[pixels[0]];
            for (const Index i : pixels) regions_[i] = unsorted;
            pixels = flood(regions_, pixels[0], unsorted, name);
        }
        std::erase_if(found_, [&](const List<Index>& pixels) { return is_too_large(pixels); });
        sort_stably(found_, std::greater{}, &List<Index>::count);
    }

    /// Whether it leaves the dominant motion less than its share.
    [[nodiscard]] bool is_too_large(const List<Index>& pixels) const {
        return static_cast<double>(pixels.count()) >
               (1 - dominant_share) * static_cast<double>(regions_.count());
    }

    [[nodiscard]] bool has_outline(const List<Index>& pixels, const Raster<Label>& labels) const {
        double left = 0, moved = 0, tolerated = 0, steps = 0, heights = 1e-30, rim = 0, touching = 0;
        for (const Index at : pixels) {
            const Index x = at % size_.width, y = at / size_.width;
            bool outer = false, touches = false;
            regions_.around(x, y, 1, [&](Index i, Index j) {
                outer = outer || (regions_(i, j) == 0 && labels(i, j) == 0),
                touches = touches || labels(i, j) != 0;
            });
            rim += outer || touches, touching += touches;
            if (!outer) continue;
            const Index u = (x + spacing / 2) / spacing, v = (y + spacing / 2) / spacing;
            Real step = 0, height = 0;
            departure_.around(u, v, 1, [&](Index i, Index j) {
                const Real own = departure_(i, j);
                step = std::max(
                    step,
                    std::hypot(
                        own - std::min({own, departure_.nearest(i - 1, j), departure_.nearest(i + 1, j)}),
                        own - std::min({own, departure_.nearest(i, j - 1), departure_.nearest(i, j + 1)})));
            });
            departure_.around(u, v, 3,
                              [&](Index i, Index j) { height = std::max(height, departure_(i, j)); });
            steps += step, heights += height;
            regions_.around(x, y, 3, [&](Index i, Index j) {
                const Real own = tolerated_.row(j)[i], fitted = fitted_.row(j)[i] / own,
                           rigid = rigid_.row(j)[i] / own;
                if (labels(i, j) != 0 || std::isnan(fitted + rigid)) return;
                left += std::log(std::max<Real>(fitted, 1)), moved += std::log(std::max<Real>(rigid, 1)),
                    tolerated += 1;
            });
        }
        if (left > useless_share * moved) return false;
        if (touching > touching_share * rim && left < blended_share * moved) return true;
        if (moved < least_moved * tolerated) return false;
        const double steep = steep_share + steep_doubt * left / moved;
        left -= usual_left_ * tolerated;
        return (left > blended_share * moved && left > blended_least * tolerated) || steps > steep * heights;
    }

    static constexpr Index unsorted = -1, most_searches = 2;

    Footage<Real> footage_;
    Size size_;
    double usual_left_ = 0;       // the excess that the fit leaves on average
    Plane<Real> fitted_, rigid_;  // the scatter along the layer's paths, and along the dominant motion
    Plane<Real> tolerated_;       // the scatter that noise could give
    Plane<Real> excess_;          // what the fit leaves round each pixel
    Raster<Real> departure_;      // the RMS distance of each node from the dominant motion
    Raster<Index> regions_;
    List<List<Index>> found_;
    List<List<Index>> unexplained_;  // regions that neither motion explains
};

}  // namespace flowsplit::detail::paths
