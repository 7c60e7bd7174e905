// What a user pays without flowsplit: the headers of xtensor and Eigen that it uses, and one small solve.
#include <Eigen/Cholesky>
#include <unsupported/Eigen/FFT>

#include "flowsplit/core/detail/xtensor.hpp"

float solve(const xt::xtensor<float, 2>& system) {
    const auto size = static_cast<Eigen::Index>(system.shape(0));
    const Eigen::MatrixXf matrix = Eigen::Map<const Eigen::MatrixXf>(system.data(), size, size);
    return matrix.ldlt().solve(Eigen::VectorXf::Ones(size)).sum();
}
