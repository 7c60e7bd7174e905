#pragma once

#include <vector>

#include "flowsplit/analysis/strain/detail/kinematics.hpp"
#include "flowsplit/analysis/strain/detail/turn.hpp"

namespace flowsplit::detail::straining {

/// The extreme that a principal strain has reached at each point, and when.
template <class Real>
struct Extremes {
    Plane<Real> strain;  ///< Without its sign, and 0 if it never had that.
    Plane<Real> frame;

    explicit Extremes(Size size) : strain(size), frame(size) {}

    template <AnyPack P>
    FLOWSPLIT_INLINE void note(Index i, const P& value, const P& now) const {
        const P before = strain.template at<P>(i);
        frame.set(i, if_less(before, value, now, frame.template at<P>(i)));
        strain.set(i, if_less(before, value, value, before));
    }
};

/// The strain and the turn of the present frame, and what is gathered of them over the frames.
template <class Real>
class StrainField {
public:
    StrainField(const Lattice<Real>& lattice, StrainMeasure measure)
        : xx(lattice.size),
          yy(lattice.size),
          xy(lattice.size),
          turns(lattice),
          count(lattice.size),
          tension(lattice.size),
          compression(lattice.size),
          worst_grain(lattice.size),
          measure_(measure),
          angles_(lattice.size),
          stretches_(lattice.size),
          tensor_(static_cast<std::size_t>(3 * lattice.size.width * lattice.size.height)),
          turn_(tensor_.size() / 3) {}

    /// Follows the turn alone, as from the reference frame back to the first.
    void turn_to(const Gradient<Real>& gradient) {
        for_each_pack<BestTarget>(xx, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            angles_.set(
                p.i,
                angle_of(
                    Polar<P>(gradient[0].template at<P>(p.i), gradient[1].template at<P>(p.i)).rotation));
        });
        turns.advance(angles_);
    }

    /// `grain` is a variance of the slopes that this frame alone has.
    void advance(const Gradient<Real>& gradient, const Plane<Real>& grain, std::size_t frame) {
        for_each_pack<BestTarget>(
            xx, [&, now = static_cast<Real>(frame)]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
                const Polar<P> polar(gradient[0].template at<P>(p.i), gradient[1].template at<P>(p.i));
                const Sym2<P> strain = polar.strain(measure_);
                xx.set(p.i, strain.xx), yy.set(p.i, strain.yy), xy.set(p.i, strain.xy);
                angles_.set(p.i, angle_of(polar.rotation));
                const P mean = as<P>(0.5) * trace(strain), radius = Polar<P>::mohr_radius(strain);
                worst_grain.set(p.i, max(grain.template at<P>(p.i), worst_grain.template at<P>(p.i)));
                tension.note(p.i, radius + mean, P(now)), compression.note(p.i, radius - mean, P(now));
                const auto squared_stretch = [](const P& biot) FLOWSPLIT_INLINE {
                    return if_finite(biot, (biot + P(1)) * (biot + P(1)), P(0));
                };
                count.set(p.i, count.template at<P>(p.i) + if_finite(mean, P(1), P(0)));
                stretches_.set(p.i, stretches_.template at<P>(p.i) + Vec2<P>{squared_stretch(polar.biot.xx),
                                                                             squared_stretch(polar.biot.yy)});
            });
        turns.advance(angles_);
    }

    /// Calls write(tensor, turn) with the present frame, laid out as a `StrainWriter` takes it.
    template <class Write>
    void hand_to(const Write& write) {
        const Index width = xx.size().width;
        for_each_band(xx.size(), [&](Index top, Index bottom) {
            for (Index y = top; y < bottom; ++y) {
                const Real *first = xx.row(y), *second = yy.row(y), *third = xy.row(y);
                Real* out = tensor_.data() + 3 * y * width;
                for (Index x = 0; x < width; ++x)
                    out[3 * x] = first[x], out[3 * x + 1] = second[x], out[3 * x + 2] = third[x];
                std::copy_n(turns.turn.row(y), width, turn_.data() + y * width);
            }
        });
        write(tensor_, turn_);
    }

    /// The standard deviations of a point's xx, yy and xy over the frames, from the variance of its slopes.
    [[nodiscard]] std::array<double, 3> deviations(Index i, double variance) const {
        const double frames = cell(count, i);
        return strain_deviations(variance, std::sqrt(cell(stretches_.x, i) / frames),
                                 std::sqrt(cell(stretches_.y, i) / frames), measure_);
    }

    Plane<Real> xx, yy, xy;
    TurnCounter<Real> turns;
    Plane<Real> count;  ///< The frames in which each point has had a strain.
    Extremes<Real> tension, compression;
    Plane<Real> worst_grain;  ///< Of any frame.

private:
    StrainMeasure measure_;
    Plane<Real> angles_;
    VectorPlane<Real> stretches_;  // the sums of the squares of U's diagonal
    std::vector<Real> tensor_, turn_;
};

}  // namespace flowsplit::detail::straining
