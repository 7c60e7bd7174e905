#pragma once

#include "flowsplit/track/detail/appearance.hpp"
#include "flowsplit/track/detail/bands.hpp"
#include "flowsplit/track/detail/matrix.hpp"

namespace flowsplit::detail::paths {

/// A tiny frame cannot spare its border.
template <class Real>
Real unusable_border(Size size) {
    return std::min(size.width, size.height) >= 16 ? Real(made_up_border) : Real(-0.5);
}

/// Compares a frame with the template along given paths. It is one thread's workspace. The model is
///
///     f(x + D) = offset(x) + (1 + gain(x)) · (R + Σ c_k B_k + residual),
///
/// in which the B_k are the template's `renderings`, and stand for focus and the tone curve.
template <class Real>
class Comparison {
public:
    explicit Comparison(Size size)
        : shifts(size),
          shown_(size),
          change_(size),
          rendered_(size),
          unlike_(size),
          light_(size),
          sums_(size),
          textures_(size) {}

    /// Whether flicker has left bands on the frame's rows. A bent tone curve does so on a striped scene, and
    /// is taken off first.
    bool shows_bands(const Picture<Real>& frame, const Appearance<Real>& look) {
        take_change(frame, look);
        const auto banded = [&] {
            return rows_change_alike(shown_) && take_bands(look.mean, look.mean, plane_of(copied, shown_));
        };
        if (!banded()) return false;
        Residual<Real> residual(shown_.size());
        for (int round = 0; round < 3; ++round) take_light(look, residual), refit_rendering(look, residual);
        assign(
            shown_,
            []<class P>(const P& change, const P& rendered, const P& grey)
                FLOWSPLIT_INLINE { return change - (rendered - grey); },
            shown_, rendered_, look.mean);
        return banded();
    }

    /// Updates the `residual`, which tells which points to fit the light on. With `afresh`, that is found by
    /// a first round.
    void run(const Picture<Real>& frame, const Appearance<Real>& look, Residual<Real>& residual,
             bool afresh) {
        take_change(frame, look);
        if (look.flickers) take_bands(look.mean, residual.values, shown_);
        for (int round = afresh ? 2 : 1; round > 0; --round) {
            take_light(look, residual);
            mark_mismatches(look, refit_rendering(look, residual), residual,
                            static_cast<Real>(std::max(ratio(frame.grain, look.grain), 1.0)));
        }
        measure_disturbance(look, residual);
        measure_hidden(look, residual);
        assign(residual.offset, copied, light_.cell_offsets());
        assign(residual.lift, multiplied, light_.lifts, look.cell_calm);
        assign(residual.gain, copied, light_.cell_gains());
        for_each_pack<BestTarget>(residual.response, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            residual.response.set(
                p.i,
                clamped(P(1) + combined<P>(look.cell_responses, residual.rendering, p.i), as<P>(0.1), P(4)));
        });
    }

    VectorPlane<Real> shifts;  ///< D, for the caller to set.

    /// f(x + D) − R of the last frame, in its own light but without bands.
    [[nodiscard]] const Plane<Real>& change() const { return shown_; }

private:
    void take_change(const Picture<Real>& frame, const Appearance<Real>& look) {
        const Real border = unusable_border<Real>(change_.size());
        for_each_pack<BestTarget>(change_, [&, border]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const P change =
                sample(frame.spline, p, shifts.template at<P>(p.i), border) - look.mean.template at<P>(p.i);
            shown_.set(p.i, if_less(look.present.template at<P>(p.i), P(1), P(unknown<Real>), change));
        });
    }

    /// Leaves the residual at the frame's present rendering in `change_`.
    void take_light(const Appearance<Real>& look, const Residual<Real>& residual) {
        for_each_pack<BestTarget>(change_,
                                  [&, c = residual.rendering]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
                                      const P added = combined<P>(look.renderings, c, p.i);
                                      rendered_.set(p.i, look.mean.template at<P>(p.i) + added);
                                      change_.set(p.i, shown_.template at<P>(p.i) - added);
                                  });
        light_.fit(change_, rendered_, residual.values, look.steadiness, look.template_noise(),
                   static_cast<Real>(abrupt_offset + turbulent_offset * look.turbulence));
        for_each_pack<BestTarget>(change_, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const P gain = light_.gain.template at<P>(p);
            change_.set(p.i, (change_.template at<P>(p.i) - light_.offset.template at<P>(p) -
                              gain * rendered_.template at<P>(p.i)) /
                                 (P(1) + gain));
        });
    }

    /// One step of weighted least squares, on every other row. Returns the step.
    Rendering<Real> refit_rendering(const Appearance<Real>& look, Residual<Real>& residual) const {
        const Size size = change_.size();
        Eigen::Matrix3d normal = Eigen::Matrix3d::Identity();
        Eigen::Vector3d pull = Eigen::Vector3d::Zero();
        BestTarget::run<Real>([&]<class P>() FLOWSPLIT_INLINE {
            P sums[3][4]{};
            for (Index y = 0; y < size.height; y += 2) {
                for (Index x = 0, i = y * change_.stride(); x < size.width; x += P::lanes, i += P::lanes) {
                    const P r = change_.template at<P>(i);
                    const P w = before_column<P>(x, size.width) * look.trusted_weight.template at<P>(i) *
                                of_cell<P>(residual.inlier, x, y) *
                                is_known(r + residual.values.template at<P>(i));
                    const P terms[]{look.unlit_renderings[0].template at<P>(i),
                                    look.unlit_renderings[1].template at<P>(i),
                                    look.unlit_renderings[2].template at<P>(i),
                                    clamped(known_or_zero(r), as<P>(-widest_change), as<P>(widest_change))};
                    FLOWSPLIT_UNROLL
                    for (int k = 0; k < 12; ++k) {
                        if (k % 4 >= k / 4) sums[k / 4][k % 4] += (w * terms[k / 4]) * terms[k % 4];
                    }
                }
            }
            for (int j = 0; j < 3; ++j) {
                pull(j) = total(sums[j][3]);
                for (int k = j; k < 3; ++k) normal(k, j) = normal(j, k) += total(sums[j][k]);
            }
        });
        normal.diagonal() *= 1.001;  // the two blurs are much alike
        const Eigen::Vector3d solved = normal.inverse() * pull;
        Rendering<Real> step{};
        for (std::size_t k = 0; k < step.size(); ++k) {
            const Real before = residual.rendering[k];
            residual.rendering[k] = static_cast<Real>(
                std::clamp(before + solved(static_cast<Index>(k)), -widest_rendering, widest_rendering));
            step[k] = residual.rendering[k] - before;
        }
        return step;
    }

    /// `noisier` is the frame's noise over the reference frame's. Shade raises it further.
    void mark_mismatches(const Appearance<Real>& look, const Rendering<Real>& step,
                         const Residual<Real>& residual, Real noisier) {
        const Real usual = Real(noise_tolerance) * look.noise();
        for_each_pack<BestTarget>(
            change_, [&, step, noisier, usual]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
                const P left = change_.template at<P>(p.i) - combined<P>(look.unlit_renderings, step, p.i);
                residual.values.set(p.i, left);
                const P lit = square(min(P(1) + light_.gain.template at<P>(p), P(1))),
                        strictness = look.strictness.template at<P>(p.i);
                rendered_.set(p.i, min(square(known_or_zero(left)) * strictness * lit /
                                           (lit + strictness * usual * (P(noisier) - lit)),
                                       as<P>(gross_mismatch)));
            });
        filter<BestTarget>(rendered_, nearby_, unlike_);
        assign(
            residual.values,
            []<class P>(const P& left, const P& own, const P& nearby) FLOWSPLIT_INLINE {
                return if_less(max(nearby, Real(1.05 / gross_mismatch) * own) * is_known(left), P(1), left,
                               P(mismatch<Real>));
            },
            residual.values, rendered_, unlike_);
    }

    void measure_disturbance(const Appearance<Real>& look, const Residual<Real>& residual) {
        sums_.gather(change_.stride(), [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const P raw = residual.values.template at<P>(p.i), r = known_or_zero(raw);
            const P w = look.weight.template at<P>(p.i) * is_known(raw);
            const Vec2<P> pull = (w * r) * look.gradient.template at<P>(p.i);
            return std::array{w, w * r * r, pull.x, pull.y};
        });
        sums_.smooth(around_);
        for_each_pack<BestTarget>(residual.disturbance, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const Vec2<P> pull{sums_[2].template at<P>(p.i), sums_[3].template at<P>(p.i)};
            const Sym2<P> compliance{look.cell_compliance[0].template at<P>(p.i),
                                     look.cell_compliance[1].template at<P>(p.i),
                                     look.cell_compliance[2].template at<P>(p.i)};
            const P mass = sums_[0].template at<P>(p.i), moved = ratio(dot(pull, compliance * pull), mass);
            const P left = ratio(sums_[1].template at<P>(p.i), mass) - as<P>(motion_credit) * moved;
            const P relit = max(light_.abrupt.template at<P>(p.i) - as<P>(motion_as_light) * moved, P(0));
            residual.relit.set(p.i, relit);
            residual.disturbance.set(p.i, max(left, P(0)) + as<P>(abrupt_disturbance) * relit);
        });
    }

    /// A plain place matches anything, and so counts for less.
    void measure_hidden(const Appearance<Real>& look, Residual<Real>& residual) {
        textures_.gather(change_.stride(), [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const P raw = residual.values.template at<P>(p.i);
            const P w =
                as<P>(plain_vote) + look.contrast.template at<P>(p.i) * look.strictness.template at<P>(p.i);
            return std::array{w * is_mismatch(raw), w * (is_mismatch(raw) + is_known(raw))};
        });
        residual.all_hidden = static_cast<Real>(ratio(sum_of(textures_[0]), sum_of(textures_[1])));
        textures_.smooth(wide_);
        assign(residual.hidden, divided, textures_[0], textures_[1]);
    }

    Taps wide_ = gaussian(hidden_reach / spacing), nearby_ = gaussian(mismatch_reach),
         around_ = gaussian(disturbance_reach / spacing);
    Plane<Real> shown_, change_, rendered_, unlike_;
    LightFit<Real> light_;
    CellSums<Real, 4> sums_;
    CellSums<Real, 2> textures_;
};

}  // namespace flowsplit::detail::paths
