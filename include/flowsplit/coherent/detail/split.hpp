#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "flowsplit/coherent/detail/time_line.hpp"
#include "flowsplit/detail/plane.hpp"
#include "flowsplit/detail/sweep.hpp"

namespace flowsplit::detail {

/// Splits the whole flow v into u1 and u2 = v − u1 = ∂t w, by minimising
///
///     Σ c |∂t u1|²  +  ω⁴ Σ h |w|²  +  ω² ℓ² Σ e |∇₂u1|²,        ω = 2 sin(π / cutoff).
///
/// With c = h = 1 a motion of the cutoff's period is shared equally, whatever its size. The weights fall
/// below 1 only at the edges of v: c cuts a time line where its pixel passes from one object to another,
/// e keeps objects apart, and h fades towards each end of a line, where half a swing could pass for a drift.
///
/// In w alone a time line is of fourth order, too ill-conditioned for float. It is solved instead for u1
/// and a multiplier q, as two equations of second order:
///
///     u1 − T q = v,        q − div₃(weights ∇₃u1) = 0,        T = ∂t (ω⁴ h)⁻¹ ∂tᵀ.
template <class Real, class Target>
class Split {
public:
    Split(Index fields, Size size, double cutoff, int threads)
        : size_(size),
          cutoff_(std::min(cutoff, 20 * static_cast<double>(fields))),  // beyond which nothing changes
          omega_(2 * std::sin(std::numbers::pi / cutoff_)),
          sweep_(threads, fields * TimeLine<Pack<Real, 1>>::scratch_per_field),
          layout_(Layout::of(fields, size.height, size.width, sweep_.lanes())),
          v_(layout_),
          in_time_(layout_),
          doubt_(static_cast<std::size_t>(fields), unobserved) {}

    /// Takes one field's v and its motion edges. Different fields may be given at the same time. A field
    /// that is never given takes its u1 from its neighbours, and has no u2.
    void observe(Index field, const VectorPlane<Real>& flow, const Plane<Real>& jump) {
        replace(field, flow);
        for_each_row([&](Index y) {
            in_time_.visit_row(field, y, size_.width,
                               [from = jump.row(y)](Index x, Real* to) { *to = from[x]; });
        });
        observe_still(field);
    }

    /// Writes and reads a field's v, until solve().
    void replace(Index field, const VectorPlane<Real>& flow) {
        for_each_row([&](Index y) {
            v_.visit_row(field, y, size_.width,
                         [lanes = layout_.lanes, u = flow.x.row(y), v = flow.y.row(y)](Index x, Real* to) {
                             to[0] = u[x], to[lanes] = v[x];
                         });
        });
    }
    void recall(Index field, const VectorPlane<Real>& flow) const {
        for (Index y = 0; y < size_.height; ++y) {
            v_.visit_row(field, y, size_.width,
                         [lanes = layout_.lanes, u = flow.x.row(y), v = flow.y.row(y)](
                             Index x, const Real* from) { u[x] = from[0], v[x] = from[lanes]; });
        }
    }

    /// Breaks every time line at a field that is not given.
    void break_at(Index field) {
        for (Index y = 0; y < size_.height; ++y)
            in_time_.visit_row(field, y, size_.width, [](Index, Real* to) { *to = 100; });
    }

    void observe_still(Index field) { doubt_[static_cast<std::size_t>(field)] = 0; }

    /// Undoes observe() for this field and all later ones.
    void forget_from(Index field) {
        std::fill(doubt_.begin() + field, doubt_.end(), unobserved);
        sweep_(layout_, Order::any, [&]<class P>(const Visit<Real>& at) FLOWSPLIT_INLINE {
            for (Index t = field; t < layout_.fields; ++t) {
                v_.template line<P>(at.site).set(t, {});
                in_time_.template line<P>(at.site).set(t, {});
            }
        });
    }

    /// Returns the energy above.
    double solve(int sweeps) {
        u1_ = Pencils<Real, 2>(layout_);
        in_space_ = Pencils<Real, 2>(layout_);
        sweep_(layout_, Order::any, [&]<class P>(const Visit<Real>& at) FLOWSPLIT_INLINE {
            weigh_in_space<P>(at);
            weigh_in_time<P>(at);
        });
        double energy = 0;
        for (int k = 0; k <= sweeps; ++k) {
            // The first sweep solves each line alone. The last is not over-relaxed, and so leaves no ripple.
            // Each turn undoes much of what over-relaxation gains, but without one u1 would lean one way.
            const Real linked = k == 0 ? 0 : 1;
            const Real step = k == 0 || k == sweeps ? 1 : Real(1.6);
            const auto kernel = [&]<class P>(const Visit<Real>& at) FLOWSPLIT_INLINE {
                return Sums{total(relax<P>(at, linked, step, k == sweeps))};
            };
            energy = sweep_(layout_, 2 * k <= sweeps ? Order::forward : Order::backward, kernel)[0];
        }
        sweep_(layout_, Order::any, [&]<class P>(const Visit<Real>& at) FLOWSPLIT_INLINE {
            const auto u1 = u1_.template line<P>(at.site);
            const auto v = v_.template line<P>(at.site);
            for (Index t = 0; t < layout_.fields; ++t) {
                if (layout_.fields == 1) u1.set(t, v[t]);  // exactly
                v.set(t, is_given(t) ? v[t] - u1[t] : Vec2<P>{});
            }
        });
        in_time_ = {};
        in_space_ = {};
        return energy;
    }

    [[nodiscard]] const Pencils<Real, 2>& steady() const { return u1_; }
    [[nodiscard]] const Pencils<Real, 2>& oscillating() const { return v_; }

private:
    static constexpr double smoothing_length = 4;   // ℓ, in pixels
    static constexpr Real outline = Real(0.02);     // the step in v that halves e
    static constexpr Real crossing = Real(0.15);    // the jump in v that halves c
    static constexpr Real least_kept = Real(0.04);  // of √c; at a clean cut, a spike in u1 would cost nothing
    static constexpr Real unobserved = Real(1e30);

    template <class Body>
    void for_each_row(const Body& body) const {
        for_each_band(size_, [&](Index top, Index bottom) {
            for (Index y = top; y < bottom; ++y) body(y);
        });
    }

    [[nodiscard]] FLOWSPLIT_INLINE bool is_given(Index field) const { return doubt_.data()[field] == 0; }

    /// 1 in the lanes whose pixel has an x from `first` to before `end`, and else 0.
    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE P between(Index column, Index first, Index end) const {
        const P x = static_cast<Real>(layout_.columns) * columns_from<P>(0) + static_cast<Real>(column);
        return if_less(x, static_cast<Real>(first), P(0), if_less(x, static_cast<Real>(end), P(1), P(0)));
    }

    /// ω² ℓ² e, to the east and to the south. A clip shorter than the cutoff holds its u1 so weakly that
    /// the full weight would blur it.
    template <AnyPack P>
    FLOWSPLIT_INLINE void weigh_in_space(const Visit<Real>& at) const {
        const double length =
            smoothing_length * std::min(1.0, static_cast<double>(layout_.fields - 1) / cutoff_);
        const P weight = as<P>(omega_ * omega_ * length * length);
        const P to_east = weight * between<P>(at.column, 0, size_.width - 1);
        const P to_south = weight * between<P>(at.column, 0, at.y + 1 < size_.height ? size_.width : 0);
        const auto v = v_.template line<P>(at.site);
        const auto east = v_.template line<P>(layout_.neighbour(at.y, at.column + 1));
        const auto south = v_.template line<P>(layout_.neighbour(at.y + 1, at.column));
        const auto e = [](const Vec2<P>& jump) FLOWSPLIT_INLINE {
            return P(1) / (P(1) + squared(jump) * (1 / (outline * outline)));
        };
        for (Index t = 0; t < layout_.fields; ++t) {
            const Vec2<P> links{to_east * e(east[t] - v[t]), to_south * e(south[t] - v[t])};
            in_space_.template line<P>(at.site).set(t, is_given(t) ? links : Vec2<P>{});
        }
    }

    /// Turns the motion edges into c and 1 / (ω⁴ h), at the n + 1 instants before and after the fields.
    template <AnyPack P>
    FLOWSPLIT_INLINE void weigh_in_time(const Visit<Real>& at) const {
        const Index n = layout_.fields;
        const auto line = in_time_.template line<P>(at.site);
        const Line<P, 1> root{at.scratch};  // √h
        const double fading_frames = std::max(1.0, std::min(cutoff_ / 2.5, static_cast<double>(n) / 2));
        const P rise = as<P>(1 / fading_frames);
        const P at_ends = as<P>(0.5 / fading_frames);
        const P stiffness = as<P>(omega_ * omega_ * omega_ * omega_);
        P earlier = 0;
        bool begun = false;
        for (Index t = 0; t <= n; ++t) {
            const P later = t < n ? line(t, 0) : P(0);
            const P s = max(earlier, later) * (1 / (crossing * crossing));
            const P kept = max(P(1) / sqrt(P(1) + s * s), P(least_kept));
            // A break is filled in from the shot before it, and the next shot owes nothing to either.
            const bool resumes = begun && t < n && is_given(t) && !is_given(t - 1);
            begun = begun || (t < n && is_given(t));
            line.set(t, 0, t > 0 && t < n && !resumes ? kept * kept : P(0));
            root.set(t, min(kept, t > 0 && t < n ? root[t - 1] + rise : at_ends));
            earlier = later;
        }
        for (Index t = n; t >= 0; --t) {
            if (t < n) root.set(t, min(root[t], root[t + 1] + rise));
            line.set(t, 1, P(1) / (stiffness * root[t] * root[t]));
        }
    }

    /// Solves one pencil's lines with their neighbours held, and in the last sweep returns their share of the
    /// energy.
    template <AnyPack P>
    FLOWSPLIT_INLINE P relax(const Visit<Real>& at, Real linked, Real step, bool last) const {
        const Site west = layout_.neighbour(at.y, at.column - 1);
        const Site north = layout_.neighbour(at.y - 1, at.column);
        const auto u1 = u1_.template line<P>(at.site);
        const auto v = v_.template line<P>(at.site);
        const auto time = in_time_.template line<P>(at.site);
        const auto own = in_space_.template line<P>(at.site);
        const auto from_west = in_space_.template line<P>(west);
        const auto from_north = in_space_.template line<P>(north);
        const Line<P, 2> beside[4]{
            u1_.template line<P>(west), u1_.template line<P>(layout_.neighbour(at.y, at.column + 1)),
            u1_.template line<P>(north), u1_.template line<P>(layout_.neighbour(at.y + 1, at.column))};
        const P has_west = between<P>(at.column, 1, size_.width);
        const auto link = [&](int d, Index t) FLOWSPLIT_INLINE {
            if (d == 0) return has_west * from_west(t, 0);
            return d == 2 ? from_north(t, 1) : own(t, d / 2);
        };
        const Real* const doubt = doubt_.data();
        const Index fields = layout_.fields;
        const Index ahead = at.ahead;
        const Line<P, 2> oncoming = beside[ahead > 0 ? 3 : 2];

        const auto next = [&](Index t) FLOWSPLIT_INLINE {
            return typename TimeLine<P>::Link{time(t + 1, 1), time(t + 1, 0)};
        };
        TimeLine<P> line(at.scratch, time(0, 1));
        for (Index t = 0; t < fields; ++t) {
            v.prefetch(t, ahead), time.prefetch(t, ahead), own.prefetch(t, ahead),
                oncoming.prefetch(t, ahead);
            P links = 0;
            Vec2<P> pull{};
            FLOWSPLIT_UNROLL
            for (int d = 0; d < 4; ++d) {
                links += link(d, t);
                pull += link(d, t) * beside[d][t];
            }
            line.eliminate(t, doubt[t], linked * links, next(t), v[t], P(linked) * pull);
        }
        P energy = 0;
        Vec2<P> later{};
        for (Index t = fields - 1; t >= 0; --t) {
            const auto [q, u] = line.substitute(t, next(t));
            u1.set(t, u1[t] + P(step) * (u - u1[t]));
            if (!last) continue;
            energy += dot(q, u - v[t]) + time(t + 1, 0) * squared(later - u) +
                      own(t, 0) * squared(beside[1][t] - u) + own(t, 1) * squared(beside[3][t] - u);
            later = u;
        }
        return energy;
    }

    Size size_;
    double cutoff_;
    double omega_;
    Sweeper<Real, Target> sweep_;
    Layout layout_;
    Pencils<Real, 2> v_;  // at the end, u2
    Pencils<Real, 2> u1_;
    Pencils<Real, 2> in_time_;  // the motion edges; then c and 1 / (ω⁴ h)
    Pencils<Real, 2> in_space_;
    std::vector<Real> doubt_;  // added to T's diagonal, which frees u1 from v
};

}  // namespace flowsplit::detail
