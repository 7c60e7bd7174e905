#include "flowsplit/detail/band_solver.hpp"

#include <Eigen/Core>
#include <vector>

#include "support/checks.hpp"
#include "support/random.hpp"

namespace flowsplit::test {

TEST_CASE("the band solver solves a quasi-definite system") {
    constexpr int band = 3;
    constexpr int size = 11;
    using P = detail::Pack<double, 1>;
    const auto entries = random_tensor<xt::xtensor<double, 2>>({size, band + 1}, 5);
    Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(size + band, size + band);
    Eigen::VectorXd right(size);
    std::vector<double> scratch(size * (band + 1));
    detail::BandSolver<P, band> solver(scratch.data());
    for (int i = 0; i < size; ++i) {
        matrix(i, i) = i % 3 == 0 ? -7 : 7;
        for (int k = 1; k <= band; ++k) matrix(i + k, i) = matrix(i, i + k) = entries(i, k);
        right(i) = entries(i, 0);
        solver.eliminate(matrix(i, i), {entries(i, 1), entries(i, 2), entries(i, 3)}, right(i));
    }
    Eigen::VectorXd x(size);
    for (int i = size - 1; i >= 0; --i) x(i) = solver.substitute()[0];
    CHECK((matrix.topLeftCorner(size, size).lazyProduct(x) - right).norm() < 1e-14);
}

}  // namespace flowsplit::test
