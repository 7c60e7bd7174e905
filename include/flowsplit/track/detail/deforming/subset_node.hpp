#pragma once

#include <memory>

#include "flowsplit/track/detail/deforming/subset.hpp"

namespace flowsplit::detail::paths::deforming {

/// One subset on its way through a clip. Its template is renewed when it no longer fits, and the first is
/// taken up again as soon as it does.
template <class Real>
struct SubsetNode {
    std::unique_ptr<Subset<Real>> first;  ///< It is null if the node is not followed.
    std::unique_ptr<Subset<Real>> later;
    bool was_seen = false;
    Real best = 0;            ///< The highest score of the template in use,
    SubsetMatch<Real> now{};  ///< its match,
    LocalMap<Real> last{};    ///< and its map in the frame before.
    LocalMap<Real> path{};    ///< The map of the material, which drifts less than a later template's.

    [[nodiscard]] bool is_seen() const { return now.score > 0; }
    [[nodiscard]] const Subset<Real>& subset() const { return later ? *later : *first; }

    /// Returns whether the guess leads to a better match.
    bool offer(const Plane<Real>& image, const LocalMap<Real>& guess) {
        constexpr Real margin = Real(0.002);
        const SubsetMatch<Real> found = subset().match(image, guess);
        if (!(found.score > std::max(Real(least_score), now.score + margin))) return false;
        now = found;
        return true;
    }

    /// Goes on to the next frame by itself. A `blank` frame before that has not counted.
    void step(const Plane<Real>& image, bool blank) {
        if (!first) return;
        const LocalMap<Real> was = now.map, onward = was * inverse(last) * was;
        was_seen = is_seen() || (blank && was_seen);
        last = was, now = {was};
        if (was_seen) offer(image, onward);
        const bool hopeful = was_seen ? now.score < Real(sure_score) * std::max(best, Real(sure_score))
                                      : subset().score(image, was) > Real(lost_likeness);
        if (hopeful) offer(image, was);
    }

    void renew(const Plane<Real>& image) {
        auto fresh = std::make_unique<Subset<Real>>(first->retaken(image, path, renewed_stiffness));
        if (trace(fresh->texture()) == 0) return;
        later = std::move(fresh), best = 0;
        move_to(path);
    }

    /// `likeness` is the score of the first template along the path.
    void review(const Plane<Real>& image, Real likeness) {
        best = std::max(best, now.score);
        if (later && likeness > Real(least_score)) {
            if (const SubsetMatch<Real> again = first->match(image, path);
                again.score > Real(sure_score) * best) {
                move_to(path = again.map);
                later.reset(), best = again.score;
                return;
            }
        }
        if (now.score < Real(worn_score) * best && !now.covered) renew(image);
    }

private:
    /// It keeps its speed.
    void move_to(const LocalMap<Real>& map) { last = map * inverse(now.map) * last, now.map = map; }
};

}  // namespace flowsplit::detail::paths::deforming
