#pragma once

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>
#include <numeric>

#include "flowsplit/detail/dispatch.hpp"
#include "flowsplit/detail/parallel.hpp"

namespace flowsplit::detail::paths {

template <class Real>
using Matrix = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// For small systems, in double. It depends on `Real` so that programs which never track do not compile it.
template <class Real>
using Dense = Eigen::Matrix<decltype(Real{} * 1.0), Eigen::Dynamic, Eigen::Dynamic>;

/// The rows of one matrix above those of another.
template <class Real>
Matrix<Real> stacked(const Matrix<Real>& upper, const Matrix<Real>& lower) {
    Matrix<Real> both(upper.rows() + lower.rows(), lower.cols());
    std::copy_n(lower.data(), lower.size(), std::copy_n(upper.data(), upper.size(), both.data()));
    return both;
}

/// A matrix or its transpose, as the left factor of a product.
template <class Real>
struct Factor {
    const Real* first;
    Index rows;
    Index down;
    Index along;
};

template <class Real>
Factor<Real> as_is(const Matrix<Real>& m) {
    return {m.data(), m.rows(), m.cols(), 1};
}

template <class Real>
Factor<Real> transposed(const Matrix<Real>& m) {
    return {m.data(), m.cols(), 1, m.cols()};
}

/// a b. Eigen's own product uses only the instructions that the consumer compiles for, and rounds
/// differently for each number of threads.
template <class Real>
Matrix<Real> product(const Factor<Real>& a, const Matrix<Real>& b, int threads = 1) {
    constexpr Index tall = 8;
    constexpr Index wide = 256;
    if (b.rows() == 0) return Matrix<Real>::Zero(a.rows, b.cols());  // An empty factor has no address.
    Matrix<Real> c(a.rows, b.cols());
    const Index depth = b.rows();
    const Index width = b.cols();
    const Index bands = (a.rows + tall - 1) / tall;
    const auto tile = [=, from = b.data(), to = c.data()]<class P>(Index top, Index x) FLOWSPLIT_INLINE {
        const Real* row[tall];
        P sum[tall];
        FLOWSPLIT_UNROLL
        for (Index i = 0; i < tall; ++i)
            row[i] = a.first + std::min(top + i, a.rows - 1) * a.down, sum[i] = 0;
        for (Index k = 0; k < depth; ++k) {
            const P right = P::load(from + k * width + x);
            FLOWSPLIT_UNROLL
            for (Index i = 0; i < tall; ++i) sum[i] += row[i][k * a.along] * right;
        }
        FLOWSPLIT_UNROLL
        for (Index i = 0; i < tall; ++i) sum[i].store(to + std::min(top + i, a.rows - 1) * width + x);
    };
    const bool worth_sharing = a.rows * depth * width > 2'000'000;
    parallel_for(worth_sharing ? threads : 1, bands * ((width + wide - 1) / wide), [&](Index task, int) {
        BestTarget::run<Real>([=]<class P>() FLOWSPLIT_INLINE {
            const Index top = task % bands * tall;
            const Index end = std::min(width, (task / bands + 1) * wide);
            Index x = task / bands * wide;
            for (; x + P::lanes <= end; x += P::lanes) tile.template operator()<P>(top, x);
            for (; x < end; ++x) tile.template operator()<Pack<Real, 1>>(top, x);
        });
    });
    return c;
}

template <class Real>
double dot_product(const Real* a, const Real* b, Index count) {
    // Sums side by side do not wait for each other.
    constexpr Index abreast = 8;
    double sums[abreast]{};
    Index i = 0;
    for (; i + abreast <= count; i += abreast) {
        FLOWSPLIT_UNROLL
        for (Index k = 0; k < abreast; ++k) sums[k] += double{a[i + k]} * b[i + k];
    }
    for (; i < count; ++i) sums[0] += double{a[i]} * b[i];
    return std::accumulate(sums, sums + abreast, 0.0);
}

/// Replaces a symmetric matrix by its eigenvectors as rows, and returns the eigenvalues from the largest
/// down. It is a template so that programs which never track do not compile the solver.
template <class Exact>
std::vector<Exact> diagonalise(std::vector<Exact>& entries, Index n) {
    Dense<Exact> m(n, n);
    std::ranges::copy(entries, m.data());
    const Eigen::SelfAdjointEigenSolver<Dense<Exact>> solver(m);
    for (Index k = 0; k < n; ++k)
        std::copy_n(solver.eigenvectors().data() + (n - 1 - k) * n, n, entries.data() + k * n);
    std::vector<Exact> values(solver.eigenvalues().data(), solver.eigenvalues().data() + n);
    std::ranges::reverse(values);
    return values;
}

template <class Real>
struct Eigenpairs {
    explicit Eigenpairs(const Matrix<Real>& m) : vectors(m.rows(), m.rows()) {
        std::vector<decltype(Real{} * 1.0)> entries(m.data(), m.data() + m.size());
        if (m.rows() > 0) values = diagonalise(entries, m.rows());
        std::ranges::transform(entries, vectors.data(),
                               [](double entry) { return static_cast<Real>(entry); });
    }

    [[nodiscard]] double value(Index k) const { return values[static_cast<std::size_t>(k)]; }

    std::vector<double> values;
    Matrix<Real> vectors;
};

/// Takes from `vector` all that lies in the span of the orthonormal rows before `end`.
template <class Real>
void project_out(const Matrix<Real>& rows, Index end, Real* vector) {
    using Row = Eigen::Map<Eigen::Matrix<Real, 1, Eigen::Dynamic>>;
    Row v(vector, rows.cols());
    for (int pass = 0; pass < 2; ++pass) {
        for (Index k = 0; k < end; ++k) v -= rows.row(k).dot(v) * rows.row(k);
    }
}

/// Makes the rows from `first` on orthonormal, to each other and to the earlier ones, in order. A row that
/// adds nothing is dropped.
template <class Real>
void orthonormalise(Matrix<Real>& rows, Index first = 0) {
    const auto length = [&](Index k) {
        return std::sqrt(dot_product(&rows(k, 0), &rows(k, 0), rows.cols()));
    };
    Index kept = first;
    for (Index k = first; k < rows.rows() && kept < rows.cols(); ++k) {
        const double before = length(k);
        if (!(before > 1e-30)) continue;
        rows.row(kept) = rows.row(k) * static_cast<Real>(1 / before);
        project_out(rows, kept, &rows(kept, 0));
        const double after = length(kept);
        if (after > 1e-5) rows.row(kept++) *= static_cast<Real>(1 / after);
    }
    rows.conservativeResize(kept, Eigen::NoChange);
}

}  // namespace flowsplit::detail::paths
