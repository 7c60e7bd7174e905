#include <Eigen/Cholesky>

#include "flowsplit/paper/decompose.hpp"
#include "flowsplit/paper/energy.hpp"
#include "paper/models.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"

// The energy as a least-squares problem in (u1, w), assembled entry by entry and solved densely.

namespace flowsplit::test {
namespace {

using Eigen::Index;

class DenseProblem {
public:
    DenseProblem(const Volume<double>& clip, const Paper& model)
        : model_(model),
          h_(grid_spacing(clip.shape(), model.units)),
          f_(image_derivatives<double>(clip, model.derivatives, model.units)),
          samples_(static_cast<Index>(f_.t.size())),
          frame_(static_cast<Index>(clip.shape(1) * clip.shape(2))),
          z_(Eigen::VectorXd::Zero(4 * samples_ + 2 * frame_)) {}

    /// Lagged diffusivity, each step solved exactly. Returns the minimum energy.
    double minimise() {
        double last = HUGE_VAL;
        for (double now = assemble(); now < last * (1 - 1e-11); now = assemble()) {
            last = now;
            matrix_.diagonal().array() += 1e-14 * matrix_.diagonal().maxCoeff();  // for anchored values
            z_ = matrix_.llt().solve(right_);
        }
        return last * h_.cell_volume();
    }

private:
    using Row = std::vector<std::pair<Index, double>>;

    [[nodiscard]] double value(const Row& row) const {
        double sum = 0;
        for (const auto& [i, a] : row) sum += a * z_(i);
        return sum;
    }

    /// Adds weight · (row·z + offset)², and returns it.
    double add(const Row& row, double offset, double weight) {
        for (const auto& [i, a] : row) {
            right_(i) -= weight * a * offset;
            for (const auto& [j, b] : row) matrix_(i, j) += weight * a * b;
        }
        return weight * std::pow(value(row) + offset, 2);
    }

    [[nodiscard]] bool is_free(Index w) const {
        return (w >= frame_ || model_.anchor == Anchor::centered) &&
               (w < samples_ || model_.anchor != Anchor::closed);
    }

    /// The rows whose squares add up to s at a sample.
    [[nodiscard]] std::vector<Row> gradient_rows(Index at) const {
        std::vector<Row> rows;
        const std::array<Index, 3> steps{frame_, static_cast<Index>(f_.t.shape(2)), 1};
        const std::array<double, 3> h{h_.t, h_.y, h_.x};
        for (std::size_t axis = 0; axis < 3; ++axis) {
            const Index step = steps[axis], count = static_cast<Index>(f_.t.shape(axis));
            const bool before = at / step % count > 0, after = at / step % count < count - 1;
            const auto difference = [&](Index from, Index to, double scale) {
                for (Index j = 0; j < 2; ++j)
                    rows.push_back({{2 * to + j, scale / h[axis]}, {2 * from + j, -scale / h[axis]}});
            };
            if (model_.stencil == Stencil::central && before && after) difference(at - step, at + step, 0.5);
            if (model_.stencil == Stencil::compact && before) difference(at - step, at, std::sqrt(0.5));
            if (model_.stencil == Stencil::compact && after) difference(at, at + step, std::sqrt(0.5));
        }
        return rows;
    }

    double assemble() {
        matrix_.setZero(z_.size(), z_.size());
        right_.setZero(z_.size());
        const Charbonnier nu(model_.lambda, model_.epsilon);
        const Index w = 2 * samples_;
        double sum = 0;
        for (Index at = 0; at < samples_; ++at) {
            Row data;
            for (Index j = 0; j < 2; ++j) {
                const double g = (j == 0 ? f_.x : f_.y).data()[at];
                data.emplace_back(2 * at + j, g);
                if (is_free(at)) data.emplace_back(w + 2 * at + j, -g / h_.t);
                if (is_free(at + frame_)) data.emplace_back(w + 2 * (at + frame_) + j, g / h_.t);
            }
            sum += add(data, f_.t.data()[at], 1);
            double s = 0;
            for (const Row& row : gradient_rows(at)) s += std::pow(value(row), 2);
            for (const Row& row : gradient_rows(at)) add(row, 0, model_.alpha1 * nu.derivative(s));
            sum += model_.alpha1 * nu.value(s);
        }
        for (Index i = w; i < z_.size(); ++i) sum += add({{i, 1}}, 0, model_.alpha2);
        return sum;
    }

    Paper model_;
    Spacing h_;
    ImageDerivatives<double> f_;
    Index samples_;
    Index frame_;
    Eigen::VectorXd z_;
    Eigen::VectorXd right_;
    Eigen::MatrixXd matrix_;
};

}  // namespace

TEST_CASE("multigrid reaches the minimum of a dense solve") {
    const auto clip = moving_pattern({4, 3, 3});
    for (const Paper& model : all_models()) {
        if (model.variant != Variant::decomposition || model.surrogate || model.alpha3 > 0) continue;
        INFO(describe(model));
        CHECK(decompose<double>(clip, model).energy == near(DenseProblem(clip, model).minimise(), 1e-8));
    }
}

}  // namespace flowsplit::test
