#pragma once

#include <optional>

#include "flowsplit/track/detail/picture.hpp"

namespace flowsplit::detail::paths {

/// Follows the shift of a whole picture that is too noisy for patches, by correlation with the mean of the
/// frames aligned so far. It works at half the size, on a band of detail whose local contrast is made even,
/// so that each place has one vote however bright it is.
template <class Real>
class WholePicture {
public:
    explicit WholePicture(const Picture<Real>& reference) : sum_(detail_of(reference)) {}

    /// The shift of each frame, or nothing where no shift stands out from noise. They are matched outwards
    /// from frame `from`, which may lie outside the list, and each is then matched again with the mean of all
    /// others.
    List<std::optional<Vec2<Real>>> follow(const List<Picture<Real>>& frames, Index from, int threads) {
        const Index count = frames.count();
        List<Plane<Real>> details(count);
        parallel_for(threads, count, [&](Index t, int) { details[t] = detail_of(frames[t]); });
        List<Step> steps(count);
        for (const Index way : {1, -1}) {
            Step& last = way > 0 ? later_ : earlier_;
            for (Index t = way > 0 ? std::max<Index>(from + 1, 0) : std::min(from, count) - 1;
                 t >= 0 && t < count; t += way) {
                const Peak peak = find(sum_, details[t], last, faint_search);
                if (peak.significance > faint_edge) last = peak.step;
                add(sum_, details[t], steps[t] = last, 1);
            }
        }
        List<std::optional<Vec2<Real>>> shifts(count);
        parallel_for(threads, count, [&](Index t, int) {
            const Plane<Real> others = plane_of(copied, sum_);
            add(others, details[t], steps[t], -1);
            const Peak peak = find(others, details[t], steps[t], faint_search);
            if (peak.significance > faint_edge) shifts[t] = peak.shift;
        });
        // The mean need not lie where the reference frame does.
        if (from >= 0 && from < count) origin_ = shifts[from].value_or(Vec2<Real>{});
        for (auto& shift : shifts) {
            if (shift) *shift -= origin_;
        }
        return shifts;
    }

private:
    using Step = Vec2<Index>;

    struct Peak {
        Step step{};
        Vec2<Real> shift{};       // in pixels of the frame
        double significance = 0;  // in standard deviations of the correlation of noise
    };

    static Plane<Real> detail_of(const Picture<Real>& frame) {
        const Size size{(frame.spline.size().width + 1) / 2, (frame.spline.size().height + 1) / 2};
        const Plane<Real> smooth = blurred(frame.spline, 1.2), half(size);
        for_each_cell(size, [&](Index x, Index y) {
            const Real value = smooth.row(2 * y)[2 * x];
            half.row(y)[x] = std::isnan(value) ? 0 : value;
        });
        const Plane<Real> band = plane_of(subtracted, half, blurred(half, faint_reach));
        return plane_of([]<class P>(const P& value, const P& power)
                            FLOWSPLIT_INLINE { return value / sqrt(power + Real(1e-6)); },
                        band, blurred(plane_of(multiplied, band, band), faint_reach));
    }

    /// Calls visit(row of the mean, row of the frame, length) where the two overlap.
    template <class Visit>
    FLOWSPLIT_INLINE static void overlap(const Plane<Real>& mean, const Plane<Real>& frame, Step step,
                                         const Visit& visit) {
        const Size size = mean.size();
        const Index left = std::max<Index>(-step.x, 0), length = size.width - std::abs(step.x);
        for (Index y = std::max<Index>(-step.y, 0);
             length > 0 && y < size.height - std::max<Index>(step.y, 0); ++y)
            visit(mean.row(y) + left, frame.row(y + step.y) + left + step.x, length);
    }

    static void add(const Plane<Real>& sum, const Plane<Real>& frame, Step step, Real sign) {
        overlap(sum, frame, step, [sign](Real* to, const Real* from, Index length) {
            for (Index x = 0; x < length; ++x) to[x] += sign * from[x];
        });
    }

    static double correlation(const Plane<Real>& mean, const Plane<Real>& frame, Step step) {
        double sum = 0;
        BestTarget::run<Real>([&]<class P>() FLOWSPLIT_INLINE {
            P products = 0;
            overlap(mean, frame, step, [&](const Real* a, const Real* b, Index length) FLOWSPLIT_INLINE {
                Index x = 0;
                for (; x + P::lanes <= length; x += P::lanes) products += P::load(a + x) * P::load(b + x);
                if (x < length) products += before_column<P>(x, length) * P::load(a + x) * P::load(b + x);
            });
            sum = total(products);
        });
        return sum;
    }

    /// Of peaks that are about as high, as on a periodic pattern, it takes the nearest to `last`.
    static Peak find(const Plane<Real>& mean, const Plane<Real>& frame, Step last, Index reach) {
        const double deviation = std::sqrt(faint_correlated * correlation(mean, mean, {})) + 1e-30;
        Raster<double> scores({2 * reach + 1, 2 * reach + 1});
        Step best{reach, reach};
        double most = -1e30;
        for_each_cell(scores.extent, [&](Index i, Index j) {
            const double z = scores(i, j) =
                correlation(mean, frame, {last.x + i - reach, last.y + j - reach}) / deviation;
            const double favoured = z - faint_prior * (1 + 0.1 * z) * std::hypot(i - reach, j - reach);
            if (favoured > most) most = favoured, best = {i, j};
        });
        const auto vertex = [&](Index i, Index j) {
            const double before = scores.nearest(best.x - i, best.y - j),
                         after = scores.nearest(best.x + i, best.y + j);
            return static_cast<Real>(std::clamp(
                0.5 * (after - before) / std::max(2 * scores(best.x, best.y) - before - after, 1e-9), -1.0,
                1.0));
        };
        const Step step{last.x + best.x - reach, last.y + best.y - reach};
        return {step,
                Real(2) * Vec2<Real>{static_cast<Real>(step.x) + vertex(1, 0),
                                     static_cast<Real>(step.y) + vertex(0, 1)},
                scores(best.x, best.y)};
    }

    Plane<Real> sum_;
    Step later_{}, earlier_{};
    Vec2<Real> origin_{};
};

}  // namespace flowsplit::detail::paths
