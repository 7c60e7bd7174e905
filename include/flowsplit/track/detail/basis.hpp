#pragma once

#include <cstdint>

#include "flowsplit/track/detail/evidence.hpp"
#include "flowsplit/track/detail/history.hpp"

namespace flowsplit::detail::paths {

/// Finds the histories φ_k(t) in which a layer moves: the principal components in time of its pulls, summed
/// over blocks of every size and whitened, for as long as they stand above the largest that noise would give.
template <class Real>
class BasisFinder {
public:
    BasisFinder(const Evidence<Real>& evidence, int threads)
        : frames_(evidence.frames.pulls.rows()), threads_(threads) {
        Raster<Sym2<Real>> weights = evidence.stiffness().lumped;
        List<Matrix<Real>> parts;
        Matrix<Real> sums;
        do {
            sums = halved(sums.size() == 0 ? evidence.frames.pulls : sums, weights);
            add_group(whitened(sums, weights, evidence.floor), parts);
        } while (weights.count() > 1);
        sums_.resize(frames_, ends_.empty() ? 0 : ends_.back());
        for (Index k = 0; k < parts.count(); ++k)
            sums_.middleCols(ends_[k] - parts[k].cols(), parts[k].cols()) = parts[k];
    }

    /// Orthonormal rows.
    Matrix<Real> find() {
        Matrix<Real> basis(0, frames_);
        for (bool more = sums_.cols() > 0; more && basis.rows() < frames_;) {
            const Matrix<Real> trial = leading(basis);
            const Matrix<Real> loadings = product(as_is(trial), sums_, threads_);
            const Index before = basis.rows();
            for (Index k = 0; k < trial.rows(); ++k) {
                // With so few frames, choosing a history cannot make noise look like a shape.
                if (frames_ > 4 && !stands_out(&loadings(k, 0))) continue;
                basis.conservativeResize(basis.rows() + 1, Eigen::NoChange);
                basis.row(basis.rows() - 1) = trial.row(k);
                strengths_.push_back(loadings.row(k).squaredNorm());
            }
            more = trial.rows() > 0 && basis.rows() - before == trial.rows();
            const Matrix<Real> taken = basis.bottomRows(basis.rows() - before);
            if (taken.rows() > 0)
                sums_ -= product(transposed(taken), product(as_is(taken), sums_, threads_), threads_);
        }
        if (frames_ >= 4 * band && 2 * basis.rows() < frames_) add_tones(basis);
        return basis;
    }

    /// The covariance along the first so many of those, in no particular unit. A tone is as weak as the
    /// noise.
    [[nodiscard]] Matrix<Real> strengths(Index count) const {
        Matrix<Real> diagonal = Matrix<Real>::Zero(count, count);
        for (Index k = 0; k < count; ++k)
            diagonal(k, k) =
                k < strengths_.count() ? strengths_[k] : 1 / static_cast<Real>(1 + k - strengths_.count());
        return diagonal;
    }

private:
    static constexpr Index at_once = 8;
    static constexpr Index band = 7;

    /// A steady vibration lies in a few neighbouring cosines, where there is far less noise to stand above.
    void add_tones(Matrix<Real>& basis) {
        const Matrix<Real> waves = cosines<Real>(frames_);
        Matrix<Real> spectra = product(as_is(waves), sums_, threads_);
        for (Index group = 0, begin = 0; group < ends_.count(); begin = ends_[group++]) {
            const Index columns = ends_[group] - begin;
            List<double> energies = list_of(frames_, [&](Index k) {
                return dot_product(&spectra(k, begin), &spectra(k, begin), columns);
            });
            const auto count = static_cast<double>(columns);
            for (int found = 0; found < 4 && columns > 0; ++found) {
                const Index peak = std::ranges::max_element(energies) - energies.begin();
                const Index first = std::clamp<Index>(peak - band / 2, 0, frames_ - band);
                Matrix<Real> products(band, band);
                for_each_cell({band, band}, [&](Index i, Index j) {
                    products(j, i) = static_cast<Real>(
                        dot_product(&spectra(first + i, begin), &spectra(first + j, begin), columns));
                });
                const Eigenpairs<Real> pairs(products);
                if (pairs.value(0) <
                    variances_[group] * square(std::sqrt(count) + std::sqrt(double{band}) + tone_edge))
                    break;
                const Matrix<Real> mix = pairs.vectors.topRows(1);
                const Matrix<Real> loading =
                    product(as_is(mix), Matrix<Real>(spectra.middleRows(first, band)));
                spectra.middleRows(first, band) -= product(transposed(mix), loading);
                std::fill_n(&energies[first], band, 0.0);
                basis.conservativeResize(basis.rows() + 1, Eigen::NoChange);
                basis.bottomRows(1) = product(as_is(mix), Matrix<Real>(waves.middleRows(first, band)));
                orthonormalise(basis, basis.rows() - 1);
            }
        }
    }

    /// Sums over 2 × 2 cells, of the pulls and of their weights.
    Matrix<Real> halved(const Matrix<Real>& pulls, Raster<Sym2<Real>>& weights) const {
        const Size size = weights.extent;
        Raster<Sym2<Real>> coarse({(size.width + 1) / 2, (size.height + 1) / 2});
        for_each_cell(size,
                      [&](Index x, Index y) { coarse(x / 2, y / 2) = coarse(x / 2, y / 2) + weights(x, y); });
        Matrix<Real> sums = Matrix<Real>::Zero(frames_, 2 * coarse.count());
        for (Index t = 0; t < frames_; ++t) {
            const Real* from = &pulls(t, 0);
            for_each_cell(size, [&, to = &sums(t, 0)](Index x, Index y) {
                const Index i = 2 * (y / 2 * coarse.extent.width + x / 2);
                to[i] += *from++;
                to[i + 1] += *from++;
            });
        }
        weights = std::move(coarse);
        return sums;
    }

    /// A column of variance 1 or less for each direction that a block can see.
    [[nodiscard]] Matrix<Real> whitened(const Matrix<Real>& sums, const Raster<Sym2<Real>>& weights,
                                        double floor) const {
        std::vector<Real> masses;
        for (const Sym2<Real>& weight : weights) {
            if (trace(weight) > 0) masses.push_back(trace(weight));
        }
        const Real least = Real(unseen_share) * quantile(std::move(masses), 0.95);
        List<std::pair<Index, Vec2<Real>>> columns;
        for (Index i = 0; i < weights.count(); ++i) {
            const Axes<Real> axes(weights[i]);
            const auto add = [&](Real value, const Vec2<Real>& axis) {
                if (value > least)
                    columns.emplace_back(2 * i, static_cast<Real>(1 / std::sqrt(floor * value)) * axis);
            };
            add(axes.strong, axes.along);
            add(axes.weak, axes.across());
        }
        Matrix<Real> white(frames_, columns.count());
        for_each_cell({columns.count(), frames_}, [&](Index k, Index t) {
            const auto& [i, axis] = columns[k];
            white(t, k) = axis.x * sums(t, i) + axis.y * sums(t, i + 1);
        });
        return white;
    }

    /// Each group is divided by the largest singular value of its noise. A small thing would drown among all
    /// the blocks of a large frame, so the few that are loud by themselves form a group of their own.
    void add_group(const Matrix<Real>& white, List<Matrix<Real>>& parts) {
        const auto frames = static_cast<double>(frames_);
        const auto add = [&](const Matrix<Real>& part, double variance) {
            if (part.cols() == 0) return;
            const double edge = std::sqrt(frames) + std::sqrt(static_cast<double>(part.cols())) + noise_edge;
            parts.push_back(part * static_cast<Real>(1 / (std::sqrt(variance) * edge)));
            variances_.push_back(1 / square(edge));
            ends_.push_back((ends_.empty() ? 0 : ends_.back()) + part.cols());
        };
        add(white, 1);
        const double loudness = 1 + loud_edge * std::sqrt(2 / frames) + loud_tail / frames;
        List<Index> loud;
        const Matrix<Real> energies = white.colwise().squaredNorm();
        for (Index k = 0; k < white.cols(); ++k) {
            if (energies(0, k) > loudness * frames) loud.push_back(k);
        }
        if (loud.count() * quiet_per_loud > white.cols()) return;
        Matrix<Real> few(frames_, loud.count());
        for (Index k = 0; k < loud.count(); ++k) few.col(k) = white.col(loud[k]);
        add(few, loudness);
    }

    [[nodiscard]] bool stands_out(const Real* loading) const {
        for (Index k = 0, begin = 0; k < ends_.count(); begin = ends_[k++]) {
            if (dot_product(loading + begin, loading + begin, ends_[k] - begin) > 1) return true;
        }
        return false;
    }

    /// The next few components, by subspace iteration from a fixed pseudo-random start.
    Matrix<Real> leading(const Matrix<Real>& found) {
        Matrix<Real> all(found.rows() + at_once, frames_);
        all.topRows(found.rows()) = found;
        for (Index i = found.size(); i < all.size(); ++i) {
            seed_ = seed_ * 1664525 + 1013904223;
            all.data()[i] = static_cast<Real>(seed_ >> 8) / (1 << 23) - 1;
        }
        for (int iteration = 0;; ++iteration) {
            orthonormalise(all, found.rows());
            const Matrix<Real> trial = all.bottomRows(all.rows() - found.rows());
            const Matrix<Real> loadings = product(as_is(trial), sums_, threads_);
            const Matrix<Real> columns = loadings.transpose();
            if (iteration == (found.rows() < 2 * at_once ? 6 : 3)) {
                const Eigenpairs<Real> ritz(product(as_is(loadings), columns));
                return product(as_is(ritz.vectors), trial);
            }
            all.bottomRows(trial.rows()) = product(as_is(sums_), columns, threads_).transpose();
        }
    }

    Index frames_;
    int threads_;
    Matrix<Real> sums_;       // a row for each frame
    List<Index> ends_;        // of the groups of columns
    List<double> variances_;  // of each group's noise
    List<Real> strengths_;    // of the principal components
    std::uint32_t seed_ = 1;
};

}  // namespace flowsplit::detail::paths
