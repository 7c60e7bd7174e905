#pragma once

#include "flowsplit/track/detail/deforming/registration.hpp"

namespace flowsplit::detail::paths::deforming {

/// How the material's looks change: at each point x and in each row t of a registration,
///
///     f(x + D(x, t), t) = Σ_r V(t, r) c_r(x) + noise,
///
/// by probabilistic principal components (Tipping and Bishop, 1999). Steady looks need one template c_r.
/// Looks that age need more, each for a while, and looks that come back take up their old one again.
template <class Real>
struct Looks {
    Matrix<Real> mix;  ///< V, with orthonormal columns.
    List<Real> ridge;  ///< The noise over the variance of each template.

    explicit Looks(Index rows)
        : mix(Matrix<Real>::Constant(rows, 1, 1 / std::sqrt(static_cast<Real>(rows)))),
          ridge(1, Real(1e-6)) {}

    [[nodiscard]] Index rank() const { return mix.cols(); }

    /// Whether a row shows next to nothing of any template, and so would fit along any path.
    [[nodiscard]] bool is_dark(Index row) const {
        return covariance(row, row) < square(Real(dark_contrast)) * covariance(0, 0);
    }

    /// The share of the first row's variance that the most like of the rows from `first` on lacks.
    [[nodiscard]] Real aged(Index first) const {
        Real kept = 0;
        for (Index t = first; t < mix.rows(); ++t) {
            if (!is_dark(t))
                kept = std::max(kept, square(covariance(0, t)) / (covariance(0, 0) * covariance(t, t)));
        }
        return std::max(1 - kept, Real{0});
    }

    /// Of what two rows show, over the noise.
    [[nodiscard]] Real covariance(Index s, Index t) const {
        Real sum = 0;
        for (Index r = 0; r < rank(); ++r) sum += mix(s, r) * mix(t, r) / ridge[r];
        return sum;
    }

    struct CellFit {
        Matrix<Real> covariance;  ///< Of the templates, over the noise.
        Matrix<Real> templates;   ///< A row for each, and a column for each of the cell's points.
        Matrix<Real> shown;       ///< What they make of each row.
    };

    /// The templates of one cell, by weighted least squares.
    [[nodiscard]] CellFit fit(const Registration<Real>& seen, Index cell) const {
        Matrix<Real> weighted = mix;
        for (Index t = 0; t < mix.rows(); ++t) weighted.row(t) *= seen.weight(t, cell);
        Dense<Real> normal = product(transposed(weighted), mix).template cast<double>();
        for (Index r = 0; r < rank(); ++r) normal(r, r) += ridge[r];
        CellFit made{
            Dense<Real>(normal.llt().solve(Dense<Real>::Identity(rank(), rank()))).template cast<Real>(),
            {},
            {}};
        made.templates =
            product(as_is(made.covariance),
                    product(transposed(weighted),
                            Matrix<Real>(seen.values.middleCols(seen.first(cell), seen.count(cell)))));
        made.shown = product(as_is(mix), made.templates);
        return made;
    }

    /// Keeps the components with more than `least` of the strongest one's variance. Paths that are still off
    /// make weak ones of their own, which must not be taken for looks.
    void learn(const Registration<Real>& seen, const List<Index>& cells, double least, int threads) {
        constexpr Index most_cells = 700;
        const Index rows = mix.rows();
        const List<Index> chosen = spread_frames(cells.count(), most_cells);
        List<Index> starts(1, 0);
        for (const Index k : chosen) starts.push_back(starts.back() + seen.count(cells[k]));
        Matrix<Real> detail(starts.back(), rows);
        parallel_for(threads, chosen.count(), [&](Index k, int) {
            const Index cell = cells[chosen[k]], count = seen.count(cell);
            if (count == 0) return;
            // What is hidden is taken from the present model, and so a cell counts less the more that is.
            Matrix<Real> filled = fit(seen, cell).shown;
            Real share = 0;
            for (Index t = 0; t < rows; ++t) {
                const Real w = seen.weight(t, cell);
                filled.row(t) += w * (seen.values.row(t).segment(seen.first(cell), count) - filled.row(t));
                const Real mean =
                    (seen.steadiness(cell) * filled.row(t).array()).sum() / seen.steadiness(cell).sum();
                filled.row(t).array() = seen.steadiness(cell).sqrt() * (filled.row(t).array() - mean);
                share += w / static_cast<Real>(rows);
            }
            detail.middleRows(starts[k], count) = square(share) * filled.transpose();
        });
        const Eigenpairs<Real> pairs(product(transposed(detail), detail, threads));
        if (!(pairs.value(0) > 0)) return;
        const double noise_edge =
            3 * square(1 + std::sqrt(static_cast<double>(rows) / static_cast<double>(detail.rows())));
        const double floor = std::max(least * pairs.value(0), noise_edge * pairs.value(rows / 2));
        Index count = 1;
        while (count < std::min(most_looks, rows / 3) && pairs.value(count) > floor) ++count;
        const double noise = std::max(std::accumulate(pairs.values.begin() + count, pairs.values.end(), 0.0) /
                                          static_cast<double>(rows - count),
                                      1e-6 * pairs.value(0));
        mix = pairs.vectors.topRows(count).transpose();
        ridge = list_of(count, [&](Index r) {
            return static_cast<Real>(noise / std::max(pairs.value(r) - noise, noise));
        });
    }
};

}  // namespace flowsplit::detail::paths::deforming
