#pragma once

#include "flowsplit/paper/detail/mesh.hpp"

// The smoothness term on one pencil. κ stands for α1 ν′ / 2, which is stored for each cell.

namespace flowsplit::detail {

/// The six links of each cell of a pencil, with their weights in −α1 div₃(ν′ ∇₃).
/// A compact link weighs the mean of ν′ at its ends, and a central one ν′ at the cell that it skips.
template <AnyPack P, int Reach>
class Star {
public:
    using Real = typename P::Real;

    FLOWSPLIT_INLINE Star(const Mesh<Real>& mesh, const Pencils<Real, 1>& kappa, Index y, Index column)
        : area(mesh.template area<P>(y, column)),
          conductance_{mesh.template across<P>(y, column - Reach), mesh.template across<P>(y, column),
                       mesh.template down<P>(y - Reach, column), mesh.template down<P>(y, column)},
          onward_(mesh.onward()),
          own_(kappa.template line<P>(mesh.layout().site(y, column))) {
        FLOWSPLIT_UNROLL
        for (std::size_t d = 0; d < 4; ++d) {
            const auto [dy, dx] = directions[d];
            next_[d] = kappa.template line<P>(mesh.layout().neighbour(y + dy, column + dx));
            end[d] = mesh.layout().neighbour(y + Reach * dy, column + Reach * dx);
        }
    }

    /// The weight of the link in direction d.
    [[nodiscard]] FLOWSPLIT_INLINE P weight(std::size_t d, Index t) const {
        return conductance_[d] * (next_[d][t] + (Reach == 1 ? own_[t] : next_[d][t]));
    }

    /// The weight of the link from field t to field t + Reach, for t from −Reach.
    [[nodiscard]] FLOWSPLIT_INLINE P weight_onward(Index t) const {
        return (onward_[t] * area) * (own_[t + 1] + own_[t + Reach - 1]);
    }

    FLOWSPLIT_INLINE void prefetch(Index t, Index ahead) const {
        next_[ahead > 0 ? 3 : 2].prefetch(t, ahead);
    }

    P area;
    Site end[4];  ///< The pencil at the far end of each link.

private:
    P conductance_[4];
    const Real* onward_;
    Line<P, 1> own_;
    Line<P, 1> next_[4];
};

/// α1 div₃(ν′ ∇₃u) − α3 u on one pencil.
template <AnyPack P, int Reach>
class Diffusion {
public:
    using Real = typename P::Real;

    FLOWSPLIT_INLINE Diffusion(const Mesh<Real>& mesh, const Pencils<Real, 1>& kappa,
                               const Pencils<Real, 2>& u, double alpha3, const Visit<Real>& at)
        : star_(mesh, kappa, at.y, at.column), ridge_(as<P>(alpha3)), own_(u.template line<P>(at.site)) {
        FLOWSPLIT_UNROLL
        for (std::size_t d = 0; d < 4; ++d) ends_[d] = u.template line<P>(star_.end[d]);
    }

    FLOWSPLIT_INLINE Vec2<P> operator[](Index t) const {
        const Vec2<P> u = own_[t];
        Vec2<P> sum = star_.weight_onward(t) * (own_[t + Reach] - u) +
                      star_.weight_onward(t - Reach) * (own_[t - Reach] - u) - ridge_ * u;
        FLOWSPLIT_UNROLL
        for (std::size_t d = 0; d < 4; ++d) sum += star_.weight(d, t) * (ends_[d][t] - u);
        return sum;
    }

    FLOWSPLIT_INLINE void prefetch(Index t, Index ahead) const {
        star_.prefetch(t, ahead);
        ends_[3].prefetch(t, ahead);
    }

private:
    Star<P, Reach> star_;
    P ridge_;
    Line<P, 2> own_;
    Line<P, 2> ends_[4];
};

/// Sets κ from u on one pencil of the finest mesh, and returns its α1 Σ ν(|∇₃u|²) + α3 Σ |u|².
template <AnyPack P, int Reach, class Problem, class Real>
FLOWSPLIT_INLINE inline P update_diffusivity(const Problem& problem, const Mesh<Real>& mesh,
                                             const Pencils<Real, 2>& flow, const Pencils<Real, 1>& kappa,
                                             const Visit<Real>& at) {
    const auto beside = [&](Index dy, Index dx) FLOWSPLIT_INLINE {
        return flow.template line<P>(mesh.layout().neighbour(at.y + dy, at.column + dx));
    };
    const auto u = beside(0, 0);
    const auto west = beside(0, -1);
    const auto east = beside(0, 1);
    const auto north = beside(-1, 0);
    const auto south = beside(1, 0);
    const P to_west = mesh.template across<P>(at.y, at.column - 1);
    const P to_east = mesh.template across<P>(at.y, at.column);
    const P to_north = mesh.template down<P>(at.y - 1, at.column);
    const P to_south = mesh.template down<P>(at.y, at.column);
    const Real* const onward = mesh.onward();
    const auto out = kappa.template line<P>(at.site);
    const P alpha1 = as<P>(problem.options().alpha1);
    const Index fields = mesh.layout().fields;
    const Index ahead = at.ahead;

    P smoothness = 0;
    P size = 0;
    for (Index t = 0; t < fields; ++t) {
        south.prefetch(t, ahead);
        P s;
        if constexpr (Reach == 1) {
            s = Real(0.5) * (to_west * squared(u[t] - west[t]) + to_east * squared(east[t] - u[t]) +
                             to_north * squared(u[t] - north[t]) + to_south * squared(south[t] - u[t]) +
                             onward[t - 1] * squared(u[t] - u[t - 1]) + onward[t] * squared(u[t + 1] - u[t]));
        } else {
            s = to_west * squared(east[t] - west[t]) + to_north * squared(south[t] - north[t]) +
                onward[t - 1] * squared(u[t + 1] - u[t - 1]);
        }
        size += squared(u[t]);
        out.set(t, s);
    }
    // Apart from the stencil, the roots and quotients of several fields can run at once.
    for (Index t = 0; t < fields; ++t) {
        const auto [nu, slope] = problem.penalty(out[t]);
        smoothness += nu;
        out.set(t, Real(0.5) * alpha1 * slope);
    }
    return mesh.template area<P>(at.y, at.column) *
           (alpha1 * smoothness + as<P>(problem.options().alpha3) * size);
}

/// Calls body.operator()<Reach>() with the mesh's reach as a constant.
template <class Real, class Body>
auto with_reach(const Mesh<Real>& mesh, const Body& body) {
    return mesh.reach() == 1 ? body.template operator()<1>() : body.template operator()<2>();
}

/// Runs the kernel `[]<class P, int Reach>()` on a target.
template <class Target, class Real, class Kernel>
auto run_with_reach(const Mesh<Real>& mesh, const Kernel& kernel) {
    return with_reach(mesh, [&]<int Reach>() {
        return Target::template run<Real>(
            [&]<class P>() FLOWSPLIT_INLINE { return kernel.template operator()<P, Reach>(); });
    });
}

}  // namespace flowsplit::detail
