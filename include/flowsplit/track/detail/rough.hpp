#pragma once

#include <functional>

#include "flowsplit/track/detail/faint.hpp"
#include "flowsplit/track/detail/follower.hpp"
#include "flowsplit/track/detail/layer.hpp"

namespace flowsplit::detail::paths {

/// Paths that are good to about a pixel, from which Gauss-Newton can start.
template <class Real>
struct RoughPaths {
    Series<Vec2<Real>> shifts;
    Series<Sym2<Real>> weights;  ///< Inverse covariances, in pixels⁻².
    List<char> lost;             ///< For each frame, whether it shows something else.
    Real noise = 0;              ///< The variance of the difference between a pixel and its match.
};

/// Finds rough paths block after block, going away from the reference frame. They come from patches, or from
/// the whole picture if the clip is too dim for most patches.
template <class Real>
class RoughTracker {
public:
    RoughTracker(const Picture<Real>& reference, bool any_earlier, bool any_later, int threads)
        : threads_(threads), blank_(reference.is_blank()) {
        if (any_later) later_.emplace(reference, threads);
        if (any_earlier) earlier_.emplace(reference, threads);
        const Size size = reference.spline.size();
        if (!blank_ && reference.grain > least_dim_grain &&
            std::min(size.width, size.height) >= least_dim_side)
            whole_.emplace(reference);
    }

    /// The reference frame has the index `own`, which may lie outside the list. `tell` is given the number of
    /// frames done since its last call, and may cancel.
    std::optional<RoughPaths<Real>> follow(const List<Picture<Real>>& frames, Index own,
                                           const std::function<bool(Index)>& tell) {
        const Index count = frames.count();
        const Box nodes{0, 0, nodes_of(frames[0].spline.size())};
        RoughPaths<Real> rough{{count, nodes}, {count, nodes}, List<char>(count)};
        std::vector<Real> noises;
        std::vector<double> clear_shares;
        if (own >= count) later_.reset();
        const auto go = [&](std::optional<Follower<Real>>& follower, Index from, Index end, Index step) {
            constexpr Index batch = 4;
            for (Index start = from; follower && (end - start) * step > 0; start += step * batch) {
                List<List<Plane<Real>>> pyramids(std::min(batch, (end - start) * step));
                parallel_for(threads_, pyramids.count(),
                             [&](Index k, int) { pyramids[k] = octaves(frames[start + k * step]); });
                for (Index k = 0, t = start; k < pyramids.count(); ++k, t += step) {
                    const bool followed = frames[t].is_blank()
                                              ? blank_
                                              : follower->advance(pyramids[k], frames[t].grain,
                                                                  rough.shifts[t], rough.weights[t]);
                    rough.lost[t] = followed ? 0 : 1;
                    if (followed) noises.push_back(follower->noise());
                    if (clear_shares.size() < 2 * batch) clear_shares.push_back(follower->textured_share());
                }
                if (!tell(pyramids.count())) return false;
            }
            return true;
        };
        if (!go(later_, std::max<Index>(own + 1, 0), count, 1) ||
            !go(earlier_, std::min(own, count) - 1, -1, -1))
            return std::nullopt;
        rough.noise = std::max<Real>(quantile(std::move(noises), 0.5), faintest);
        // The first block decides whether the clip is dim.
        const bool first = own >= 0 && own < count;
        if (first && quantile(std::move(clear_shares), 0.5) > dim_clear_share) whole_.reset();
        if (!whole_) return rough;
        const Shifts shifts = whole_->follow(frames, own, threads_);
        if (first && 2 * std::ranges::count_if(shifts, [](const auto& shift) { return !shift; }) > count) {
            whole_.reset();
        } else {
            fall_back(shifts, frames, rough);
        }
        return rough;
    }

private:
    using Shifts = List<std::optional<Vec2<Real>>>;

    /// Gives every node the shift of the whole picture, unless its own match is beyond doubt.
    static void fall_back(const Shifts& shifts, const List<Picture<Real>>& frames, RoughPaths<Real>& rough) {
        Vec2<Real> whole{};  // where no shift stands out, the last that did, or else the first
        for (Index t = shifts.count() - 1; t >= 0; --t) whole = shifts[t].value_or(whole);
        for (Index t = 0; t < shifts.count(); ++t) {
            whole = shifts[t].value_or(whole);
            if (shifts[t] && !frames[t].is_blank()) rough.lost[t] = 0;
            for (Index i = 0; i < rough.shifts.box.count(); ++i) {
                const Axes<Real> seen(rough.weights[t][i]);
                const Real strong = seen.strong > Real(sure_match) ? 1 : 0,
                           weak = seen.weak > Real(sure_match) ? 1 : 0;
                rough.shifts[t][i] = whole + seen.with(strong, weak) * (rough.shifts[t][i] - whole);
                rough.weights[t][i] = Real(faint_weight) * seen.with(1, strong > weak ? 0 : 1);
            }
        }
    }

    int threads_;
    bool blank_;
    std::optional<Follower<Real>> later_, earlier_;
    std::optional<WholePicture<Real>> whole_;  // for as long as the clip may be dim
};

}  // namespace flowsplit::detail::paths
