#pragma once

#include <utility>
#include <vector>

#include "flowsplit/coherent/detail/red_black.hpp"
#include "flowsplit/coherent/detail/smoothness.hpp"
#include "flowsplit/coherent/detail/time_courses.hpp"

namespace flowsplit::detail {

/// One field's data term about its flow v:  dᵀ J d + 2 dᵀ slope  for a small change d.
template <class Real>
struct Linearised {
    const VectorPlane<Real>& flow;
    const VectorPlane<Real>& slope;
    const Plane<Real>&xx, &xy, &yy;
    const Plane<Real>& picture;
    const Plane<Real>& jump;  ///< As find_motion_edges() gives it.
};

/// Gives back what the smoothness takes from faint motion. In one field, the outline of a thing that moves by
/// hundredths of a pixel is lost in the noise. But along its course φ in time, the shape
///
///     a = Σ φ_t v_t
///
/// of n fields stands √n times higher above it. So a is solved for again, by the energy of a field's flow
/// with the data term summed in the same way, and each v_t takes φ_t times the change.
template <class Real, class Target>
class FaintMotion {
public:
    FaintMotion(std::vector<Course> courses, Size size)
        : courses_(std::move(courses)), xx_(size), xy_(size), yy_(size), picture_(size), jump_(size) {
        for (const Plane<Real>* plane : {&xx_, &xy_, &yy_, &picture_, &jump_}) plane->fill(0);
        for (std::size_t k = 0; k < courses_.size(); ++k) {
            shapes_.emplace_back(size).fill(0);
            slopes_.emplace_back(size).fill(0);
        }
    }

    void add(Index field, const Linearised<Real>& term) {
        const auto t = static_cast<std::size_t>(field);
        const auto add_to = [](const Plane<Real>& sum, double weight, const Plane<Real>& plane) {
            for_each_pack<Target>(sum, [&, weight]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
                sum.set(p.i, sum.template at<P>(p.i) + as<P>(weight) * plane.template at<P>(p.i));
            });
        };
        double share = 0;  // of this field in the courses
        for (std::size_t k = 0; k < courses_.size(); ++k) {
            const double phi = courses_[k][t];
            add_to(shapes_[k].x, phi, term.flow.x), add_to(shapes_[k].y, phi, term.flow.y);
            add_to(slopes_[k].x, phi, term.slope.x), add_to(slopes_[k].y, phi, term.slope.y);
            share += phi * phi / static_cast<double>(courses_.size());
        }
        add_to(xx_, share, term.xx), add_to(xy_, share, term.xy), add_to(yy_, share, term.yy);
        add_to(picture_, share, term.picture);
        for_each_pack<Target>(jump_, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            jump_.set(p.i, max(jump_.template at<P>(p.i), term.jump.template at<P>(p.i)));
        });
    }

    /// Once all fields are added, turns each shape into its change.
    void solve(int threads) {
        picture_.extend();
        parallel_for(threads, std::ssize(courses_),
                     [&](Index k, int) { solve_shape(shapes_.data()[k], slopes_.data()[k]); });
    }

    /// Adds a field's share of the changes to its flow.
    void correct(Index field, const VectorPlane<Real>& flow) const {
        for (std::size_t k = 0; k < courses_.size(); ++k) {
            const double phi = courses_[k][static_cast<std::size_t>(field)];
            for_each_pack<Target>(flow.x, [&, k, phi]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
                flow.set(p.i, flow.template at<P>(p.i) + as<P>(phi) * shapes_[k].template at<P>(p.i));
            });
        }
    }

private:
    void solve_shape(const VectorPlane<Real>& start, const VectorPlane<Real>& slope) const {
        [[maybe_unused]] const FlushSubnormals flush;
        const Size size = picture_.size();
        VectorPlane<Real> shape(size), next(size);
        Smoothness<Real, Target> smoothness(size);
        FieldSystem<Real> system(size);
        smoothness.choose(picture_, 1);
        system.resize(size);
        for_each_pack<Target>(shape.x, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            shape.set(p.i, P(zoom) * start.template at<P>(p.i));
        });
        for (int round = 0; round < 4; ++round) {
            shape.extend();
            smoothness.linearise(shape, true, system.links);
            for_each_pack<Target>(shape.x, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
                const Sym2<P> j = stiffness<P>(p.i);
                const Vec2<P> pull = j * start.template at<P>(p.i) - slope.template at<P>(p.i);
                system.set(p.i, j, P(zoom) * pull + smoothness.template push<P>(p.i),
                           shape.template at<P>(p.i));
            });
            relax_red_black<Target>(system, shape, {.sweeps = 24, .overrelaxation = 1.93}, next);
            std::swap(shape, next);
        }
        // The smoothness takes no more than this from a field. A larger change follows a fault of the data
        // term.
        const double most = 0.03 * std::sqrt(static_cast<double>(courses_[0].size()));
        for_each_pack<Target>(shape.x, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const Vec2<P> change = P(1 / zoom) * shape.template at<P>(p.i) - start.template at<P>(p.i);
            const P excess = squared(change) * as<P>(1 / (most * most));
            start.set(p.i, (P(1) / (P(1) + excess * excess)) * change);
        });
    }

    /// How firmly the data hold a shape. A pixel that passes from one object to another has none, and is
    /// fixed.
    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE Sym2<P> stiffness(Index i) const {
        constexpr Real curvature = Real(0.6);  // of the robust term in noise, over that of its bound J
        constexpr Real crossing = Real(0.15);
        const P crossed = min(jump_.template at<P>(i) * (1 / (crossing * crossing)), P(10));
        const Sym2<P> j{xx_.template at<P>(i), xy_.template at<P>(i), yy_.template at<P>(i)};
        return shifted(P(curvature) * j, Real(0.002) + Real(1e3) * crossed * crossed);
    }

    /// The shape is solved for at this many times its size, so that the smoothness lets go of fainter
    /// outlines.
    static constexpr Real zoom = 3;

    std::vector<Course> courses_;
    std::vector<VectorPlane<Real>> shapes_;
    std::vector<VectorPlane<Real>> slopes_;
    Plane<Real> xx_, xy_, yy_;  // J
    Plane<Real> picture_;
    Plane<Real> jump_;  // the largest in any field
};

}  // namespace flowsplit::detail
