#pragma once

#include "flowsplit/track/detail/completion.hpp"
#include "flowsplit/track/detail/layer.hpp"

// The expectation step for a frame that shows only a `share` of each node. W is the same in every frame, so
// what is not shown is given the `paths` that the rest suggests, and the `pull` of the step that the rest
// takes. A node with less than the `least` share counts as hidden.
namespace flowsplit::detail::paths {

/// Before any shape is known: from the neighbours, and an affine step.
template <class Real>
void impute_from_neighbours(const Raster<Sym2<Real>>& lumped, const Raster<Real>& shares, Real least,
                            Raster<Vec2<Real>>& paths, Raster<Vec2<Real>>& pull) {
    Raster<Sym2<Real>> weights(lumped.extent);
    for (Index i = 0; i < shares.count(); ++i) weights[i] = shares[i] * lumped[i];
    const Affine<Real> step = AffineFit<Real>(lumped.extent, weights).solve(pull);
    for (Index i = 0; i < shares.count(); ++i) weights[i] = square(square(shares[i])) * weights[i];
    const Raster<Vec2<Real>> guess = completed(paths.data(), weights);
    for_each_cell(lumped.extent, [&](Index x, Index y) {
        if (shares(x, y) < least) paths(x, y) = guess(x, y);
        pull(x, y) += (1 - shares(x, y)) * (lumped(x, y) * step(x, y));
    });
}

/// Adds to a `guess` what the `paths` that show nearby have beyond it.
template <class Real>
void add_remainder(const Raster<Sym2<Real>>& lumped, const Raster<Real>& shares,
                   const Raster<Vec2<Real>>& paths, List<Vec2<Real>>& guess) {
    Raster<Sym2<Real>> weights(lumped.extent);
    Raster<Vec2<Real>> rest(lumped.extent);
    for (Index i = 0; i < shares.count(); ++i) {
        weights[i] = square(square(shares[i])) * lumped[i];
        rest[i] = weights[i] * (paths[i] - guess[i]);
    }
    push_and_pull(rest, weights, Real(neighbour_stiffness));
    for (Index i = 0; i < shares.count(); ++i) guess[i] += rest[i];
}

/// From the layer's `shapes`, whose coefficients have a normal prior, as in probabilistic principal
/// components. A beam is thus carried behind a passer-by by the part of it that shows.
template <class Real>
void impute_from_shapes(const Series<Vec2<Real>>& shapes, const Raster<Sym2<Real>>& lumped,
                        const Raster<Real>& shares, Real least, Raster<Vec2<Real>>& paths,
                        Raster<Vec2<Real>>& pull) {
    const Index count = std::min(shapes.frames(), most_shapes), nodes = shares.count();
    List<Vec2<Real>> held(nodes);
    const auto inner = [&](const Vec2<Real>* a, const Vec2<Real>* b) {
        return dot_product(&a->x, &b->x, 2 * nodes);
    };
    Dense<Real> normal = Dense<Real>::Identity(count, count) / square(coefficient_range), sides(count, 2);
    for (Index k = 0; k < count; ++k) {
        BestTarget::run<Real>([&]<class P>() FLOWSPLIT_INLINE {
            const Vec2<Real>* const shape = shapes[k];
            for (Index i = 0; i < nodes; ++i) held[i] = shares[i] * (lumped[i] * shape[i]);
        });
        for (Index j = 0; j <= k; ++j) normal(k, j) += inner(held.data(), shapes[j]);
        sides(k, 0) = inner(held.data(), paths.data());
        sides(k, 1) = inner(shapes[k], pull.data());
    }
    const Dense<Real> coefficients = normal.llt().solve(sides);
    BestTarget::run<Real>([&]<class P>() FLOWSPLIT_INLINE {
        List<Vec2<Real>> guess(nodes), step(nodes);
        for (Index k = 0; k < count; ++k) {
            const auto now = static_cast<Real>(coefficients(k, 0)),
                       more = static_cast<Real>(coefficients(k, 1));
            const Vec2<Real>* const shape = shapes[k];
            for (Index i = 0; i < nodes; ++i) guess[i] += now * shape[i], step[i] += more * shape[i];
        }
        if (shapes.frames() > most_shapes + 1 && std::ranges::min(shares) < least)
            add_remainder(lumped, shares, paths, guess);
        for (Index i = 0; i < nodes; ++i) {
            paths[i] += std::max<Real>(1 - shares[i] / least, 0) * (guess[i] - paths[i]);
            pull[i] += (1 - shares[i]) * (lumped[i] * step[i]);
        }
    });
}

}  // namespace flowsplit::detail::paths
