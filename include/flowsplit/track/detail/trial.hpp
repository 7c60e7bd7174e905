#pragma once

#include "flowsplit/track/detail/patch.hpp"

namespace flowsplit::detail::paths {

/// Tries displacements for one patch. A later one must be clearly better than the best so far.
template <AnyPack P, class Real>
struct Trial {
    const Patch<Real>& patch;
    const Plane<Real>& image;
    Real noise;
    Match<Real> best;
    Axes<Real> texture = patch.texture(noise);
    std::array<Vec2<Real>, 12> tried{};
    std::size_t count = 0;

    [[nodiscard]] bool settled() const {
        return texture.strong == 0 ||
               best.cost < Real(good_noise) * noise + Real(good_match) * patch.energy();
    }
    [[nodiscard]] bool found() const {
        return best.cost < Real(found_noise) * noise + Real(found_match) * patch.energy();
    }

    /// `given` supplies the part of the displacement that the patch cannot see.
    FLOWSPLIT_INLINE void offer(Vec2<Real> shift, Vec2<Real> given, Real margin = Real(guess_margin)) {
        if (count == 0 || !settled()) consider(shift, given, margin);
    }

    /// A periodic texture matches in many places, of which the nearest to the last is taken.
    FLOWSPLIT_INLINE void prefer_near(Vec2<Real> last, Vec2<Real> given) {
        const Match<Real> far_off = best;
        if (squared(far_off.shift - last) < square(least_jump) || !settled() ||
            patch.energy() < Real(clear_energy) * noise)
            return;
        consider(last, given, 100);
        if (best.cost > Real(near_margin) * far_off.cost + noise + Real(near_match) * patch.energy() ||
            squared(best.shift - last) > squared(far_off.shift - last) - 1)
            best = far_off;
    }

    FLOWSPLIT_INLINE void consider(Vec2<Real> shift, Vec2<Real> given, Real margin) {
        const auto seen = [](Real size, Real value) { return size > 0 ? value : 0; };
        shift = given + texture.with(seen(texture.strong, 1), seen(texture.weak, 1)) * (shift - given);
        for (std::size_t k = 0; k < count; ++k) {
            if (squared(tried[k] - shift) < Real(same_guess)) return;
        }
        if (count < tried.size()) tried[count++] = shift;
        const Match<Real> match = patch.template refine<P>(
            image, shift,
            texture.with(seen(texture.strong, 1 / texture.strong), seen(texture.weak, 1 / texture.weak)));
        if (count == 1 || match.cost + noise / 2 < margin * best.cost) best = match;
    }
};

}  // namespace flowsplit::detail::paths
