#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "flowsplit/detail/filters.hpp"
#include "flowsplit/detail/wild_samples.hpp"

namespace flowsplit::detail {

/// Small things that light up or fade, such as firing cells and lamps. A flow would explain their flanks as
/// swelling. But no motion changes the grey where the gradient is 0, so a change that peaks just where the
/// picture does is light.
template <class Real, class Target>
class LightSpots {
public:
    [[nodiscard]] bool empty() const { return spots_.empty(); }
    void clear() { spots_.clear(); }

    /// Adds those that two aligned frames show on one level, and returns whether there were any. Occlusions
    /// peak anywhere, and so now and then on a peak of the picture: unless spots are known, it takes most of
    /// the peaks to be light.
    bool find(const Plane<Real>& mean, const Plane<Real>& change, const Plane<Real>& trust,
              VectorPlane<Real>& smooth) {
        filter<Target>(mean, gaussian(1), smooth.x);
        filter<Target>(change, gaussian(1), smooth.y);
        const Size size = mean.size();
        const double least = std::max(6 * usual_size(smooth.y), 0.003);
        std::vector<Spot> found;
        double votes = 0;
        for (Index y = 1; y + 1 < size.height; ++y) {
            for (Index x = 1; x + 1 < size.width; ++x) {
                const Real* const at = smooth.y.row(y) + x;
                const double height = std::abs(*at) / least;
                if (height < 1 || trust.row(y)[x] < Real(0.4) || !is_peak(at, mean.stride())) continue;
                const Peak peak = peak_at(smooth.x, smooth.y, x, y);
                const bool centred = peak.offset < 0.35, moved = has_moved_in(smooth.y, x, y, peak.radius);
                const bool sharp = peak.radius < 1.45;  // as what a slightly wrong flow leaves
                votes += !centred ? -height / 2 : moved || sharp ? 0 : height;
                if (!centred && (moved || peak.offset > 3)) continue;
                // A strong change stands above the noise further out.
                const double reach = peak.radius * std::sqrt(2 * std::log(6 * height));
                found.push_back({share_of(x, size.width), share_of(y, size.height), reach / length_of(size)});
            }
        }
        if (found.empty() || (votes <= 0 && spots_.empty())) return false;
        spots_.insert(spots_.end(), found.begin(), found.end());
        return true;
    }

    /// Light is smooth. Forgets the spots in which a finer level shows a rough change, as an occlusion or a
    /// hidden motion leaves, and returns whether there were any.
    bool review(const Plane<Real>& change, VectorPlane<Real>& scratch) {
        if (spots_.empty()) return false;
        Plane<Real>&smooth = scratch.x, &rough = scratch.y;
        filter<Target>(change, gaussian(1), smooth);
        for_each_pack<Target>(change, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            rough.set(p.i, change.template at<P>(p.i) - smooth.template at<P>(p.i));
        });
        const double noise = 3 * usual_size(rough), share = 0.05;
        const auto is_rough = [&](const Spot& spot) {
            double excess = 0;
            for_each_inside(spot, change.size(), [&](Index x, Index y) {
                excess +=
                    std::pow(rough.row(y)[x], 2) - noise * noise - share * std::pow(smooth.row(y)[x], 2);
            });
            return excess > 0;
        };
        return std::erase_if(spots_, is_rough) > 0;
    }

    /// Takes nearly all trust from the spots, on any level.
    void hide(const Plane<Real>& trust) const {
        for (const Spot& spot : spots_) {
            for_each_inside(spot, trust.size(), [&](Index x, Index y) {
                trust.row(y)[x] = std::min(trust.row(y)[x], Real(0.01));
            });
        }
    }

private:
    /// In shares of the frame's size, so that it holds on every level.
    struct Spot {
        double x, y, reach;
    };

    struct Peak {
        double radius = 0;         ///< The σ of a Gaussian as high and as curved.
        double offset = HUGE_VAL;  ///< About how far the picture's own peak is, in such radii.
    };

    static double length_of(Size size) { return static_cast<double>(std::max(size.width, size.height)); }
    static double share_of(Index place, Index length) {
        return (static_cast<double>(place) + 0.5) / static_cast<double>(length);
    }

    template <class Visitor>
    static void for_each_inside(const Spot& spot, Size size, const Visitor& visit) {
        const auto from = [](double place) { return static_cast<Index>(std::ceil(std::max(place, 0.0))); };
        const double reach = spot.reach * length_of(size) + 0.5;
        const Vec2<double> middle{spot.x * static_cast<double>(size.width) - 0.5,
                                  spot.y * static_cast<double>(size.height) - 0.5};
        for (Index y = from(middle.y - reach); y < std::min(from(middle.y + reach), size.height); ++y) {
            const double half =
                std::sqrt(std::max(reach * reach - std::pow(static_cast<double>(y) - middle.y, 2), 0.0));
            for (Index x = from(middle.x - half); x < std::min(from(middle.x + half), size.width); ++x)
                visit(x, y);
        }
    }

    static double usual_size(const Plane<Real>& change) {
        const Size size = change.size();
        std::vector<Real> sizes;
        for (Index i = 0; i < size.width * size.height; i += (size.width * size.height / 500) | 1)
            sizes.push_back(std::abs(change.row(i / size.width)[i % size.width]));
        return quantile(sizes, 0.5);
    }

    static bool is_peak(const Real* at, Index down) {
        return std::ranges::all_of(std::array{Index{1}, down - 1, down, down + 1}, [=](Index step) {
            return std::abs(at[step]) <= std::abs(*at) && std::abs(at[-step]) < std::abs(*at);
        });
    }

    static Peak peak_at(const Plane<Real>& mean, const Plane<Real>& change, Index x, Index y) {
        const Index down = mean.stride();
        const auto laplacian = [=](const Real* at) {
            return double{at[1] + at[-1] + at[down] + at[-down] - 4 * *at};
        };
        const Real *const f = mean.row(y) + x, *const c = change.row(y) + x;
        const double radius = std::sqrt(-2 * *c / laplacian(c)), bend = std::abs(laplacian(f));
        // Aliasing changes a sharp peak a little as it moves.
        if (!(radius < 5) || std::abs(laplacian(c)) < 0.03 * bend || bend == 0) return {};
        return {radius, std::hypot(f[1] - f[-1], f[down] - f[-down]) / (2 * radius * bend)};
    }

    /// What has moved to a place is missing nearby.
    static bool has_moved_in(const Plane<Real>& change, Index x, Index y, double radius) {
        const auto beside = [&](Index from, double share, Index length) {
            return std::clamp<Index>(from + std::lround(2 * radius * share), 0, length - 1);
        };
        for (int k = 0; k < 12; ++k) {
            const double angle = k * std::numbers::pi / 6;
            const Real* const row = change.row(beside(y, std::sin(angle), change.size().height));
            if (row[beside(x, std::cos(angle), change.size().width)] / change.row(y)[x] < -Real(0.7))
                return true;
        }
        return false;
    }

    std::vector<Spot> spots_;
};

}  // namespace flowsplit::detail
