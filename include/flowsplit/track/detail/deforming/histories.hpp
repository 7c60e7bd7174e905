#pragma once

#include "flowsplit/track/detail/deforming/local_map.hpp"
#include "flowsplit/track/detail/matrix.hpp"

namespace flowsplit::detail::paths::deforming {

/// Finds the histories ψ_k(t) in which a body deforms: the principal components in time of its cells' paths,
/// summed over blocks of every size, for as long as they stand above the largest that noise would give.
template <class Real>
class HistoryFinder {
public:
    using Exact = decltype(Real{} * 1.0);

    /// The sums over a square of cells.
    struct Block {
        Index x, y;
        Sym2<Exact> information{};
        List<Vec2<Exact>> pulls{};  ///< The information times the path, in each frame.
    };

    /// A pull has `noise` times the information as its covariance.
    HistoryFinder(List<Block> blocks, double noise, int threads) : frames_(blocks[0].pulls.count()) {
        do {
            blocks = halved(std::move(blocks));
            add_scatter(blocks, noise, threads);
        } while (blocks.count() > 1);
    }

    /// Rows that are orthonormal under the `coupling` Q. Those along which Q is weak come last, whether the
    /// body moves along them or not, since the paths may have drifted there.
    [[nodiscard]] Matrix<Exact> find(const Matrix<Exact>& coupling) const {
        Matrix<Exact> all = Matrix<Exact>::Zero(frames_, frames_), rows(0, frames_);
        for (const Matrix<Exact>& scatter : scatters_) all += scatter;
        const Eigenpairs<Exact> pairs(all), modes(coupling);
        const auto add = [&](Matrix<Exact> history) {
            const auto size = [&] { return product(as_is(history), coupling).cwiseProduct(history).sum(); };
            const Exact before = size();
            for (int pass = 0; pass < 2; ++pass)
                history -= product(
                    as_is(product(as_is(product(as_is(history), coupling)), Matrix<Exact>(rows.transpose()))),
                    rows);
            if (const Exact after = size(); after > 1e-3 * before)
                rows = stacked<Exact>(rows, history / std::sqrt(after));
        };
        for (Index k = 0; k < std::min(frames_, most_histories); ++k) {
            const Matrix<Exact> history = pairs.vectors.row(k);
            const auto stands_out = [&](const Matrix<Exact>& scatter) {
                return product(as_is(history), scatter).cwiseProduct(history).sum() > 1;
            };
            // With so few frames, choosing a history cannot make noise look like a shape.
            if (frames_ <= 4 || std::ranges::any_of(scatters_, stands_out)) add(history);
        }
        for (Index k = frames_ - 1;
             k >= std::max<Index>(frames_ - most_histories, 0) && modes.value(k) < weak_history; --k)
            add(modes.vectors.row(k));
        return rows;
    }

private:
    static List<Block> halved(List<Block> blocks) {
        for (Block& block : blocks) block.x /= 2, block.y /= 2;
        const auto place = [&](Index k) { return std::array{blocks[k].y, blocks[k].x, k}; };
        List<Index> order = list_of(blocks.count(), [](Index k) { return k; });
        std::ranges::sort(order, {}, place);
        List<Block> sums;
        for (const Index k : order) {
            Block& block = blocks[k];
            if (sums.empty() || sums.back().x != block.x || sums.back().y != block.y) {
                sums.push_back(std::move(block));
                continue;
            }
            sums.back().information = sums.back().information + block.information;
            for (Index t = 0; t < block.pulls.count(); ++t) sums.back().pulls[t] += block.pulls[t];
        }
        return sums;
    }

    /// Of the whitened pulls, over the largest eigenvalue that noise would give.
    void add_scatter(const List<Block>& blocks, double noise, int threads) {
        constexpr double unseen_share = 0.01, edge = 2;
        const Exact least =
            unseen_share *
            quantile<Exact>(list_of(blocks.count(), [&](Index k) { return trace(blocks[k].information); }),
                            0.9);
        Matrix<Exact> white(2 * blocks.count(), frames_);
        Index count = 0;
        for (const Block& block : blocks) {
            const Axes<Exact> axes(block.information);
            for (const auto& [value, axis] :
                 {std::pair{axes.strong, axes.along}, {axes.weak, axes.across()}}) {
                if (!(value > least)) continue;
                for (Index t = 0; t < frames_; ++t)
                    white(count, t) = dot(axis, block.pulls[t]) / std::sqrt(noise * value);
                ++count;
            }
        }
        white.conservativeResize(count, Eigen::NoChange);
        scatters_.push_back(
            product(transposed(white), white, threads) /
            square(std::sqrt(static_cast<double>(frames_)) + std::sqrt(static_cast<double>(count)) + edge));
    }

    Index frames_;
    List<Matrix<Exact>> scatters_;
};

}  // namespace flowsplit::detail::paths::deforming
