// What a user pays without flowsplit: the headers of xtensor and Eigen that it uses, and one tensor.
#include <unsupported/Eigen/FFT>

#include "flowsplit/core/detail/xtensor.hpp"

xt::xtensor<float, 4> zero_flow(const xt::xtensor<unsigned char, 3>& frames) {
    return xt::xtensor<float, 4>({frames.shape(0) - 1, frames.shape(1), frames.shape(2), 2}, 0.F);
}
