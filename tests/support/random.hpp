#pragma once

#include <algorithm>
#include <cmath>
#include <cstring>
#include <random>

#include "flowsplit/core/tensor.hpp"

namespace flowsplit::test {

/// Uniform values in [low, high), the same for the same seed.
template <class Tensor>
Tensor random_tensor(const typename Tensor::shape_type& shape, unsigned seed, double low = -1,
                     double high = 1) {
    std::mt19937 engine(seed);
    auto tensor = Tensor::from_shape(shape);
    for (auto& value : tensor.storage()) {
        value = static_cast<typename Tensor::value_type>(low + (high - low) *
                                                                   (static_cast<double>(engine()) / 0x1p32));
    }
    return tensor;
}

inline Flow<double> random_flow(const Shape& shape, unsigned seed) {
    return random_tensor<Flow<double>>({shape[0], shape[1], shape[2], 2}, seed);
}

/// A tensor with the value at(t, y, x).
template <class Function>
Volume<double> tabulate(const Shape& shape, const Function& at) {
    Volume<double> volume(shape);
    for (std::size_t t = 0; t < shape[0]; ++t) {
        for (std::size_t y = 0; y < shape[1]; ++y) {
            for (std::size_t x = 0; x < shape[2]; ++x) {
                volume(t, y, x) = at(static_cast<double>(t), static_cast<double>(y), static_cast<double>(x));
            }
        }
    }
    return volume;
}

/// A noisy pattern that travels and shakes.
inline Volume<double> moving_pattern(const Shape& shape, unsigned seed = 1) {
    Volume<double> clip = tabulate(shape, [&](double t, double y, double x) {
        x -= 0.3 * t + 0.2 * std::sin(1.9 * t);
        y += 0.1 * t;
        return 0.5 + 0.2 * std::sin(0.7 * x + 0.3 * y + seed) + 0.2 * std::cos(0.8 * y - 0.2 * x);
    });
    const auto noise = random_tensor<Volume<double>>(shape, seed, -0.02, 0.02);
    for (std::size_t i = 0; i < clip.size(); ++i) clip.data()[i] += noise.data()[i];
    return clip;
}

template <class A, class B>
double inner(const A& a, const B& b) {
    double sum = 0;
    for (std::size_t i = 0; i < a.size(); ++i) sum += double{a.data()[i]} * double{b.data()[i]};
    return sum;
}

/// The largest |a − b|, or infinity if the shapes differ or a value is NaN.
template <class A, class B>
double distance(const A& a, const B& b) {
    if (a.shape() != b.shape()) return HUGE_VAL;
    double most = 0;
    for (std::size_t i = 0; i < a.size(); ++i) {
        const double difference = std::abs(double{a.data()[i]} - double{b.data()[i]});
        most = std::isnan(difference) ? HUGE_VAL : std::max(most, difference);
    }
    return most;
}

template <class A>
double largest(const A& a) {
    return distance(a, A(a.shape(), 0));
}

template <class A>
bool same_bits(const A& a, const A& b) {
    return a.shape() == b.shape() && std::memcmp(a.data(), b.data(), a.size() * sizeof(*a.data())) == 0;
}

}  // namespace flowsplit::test
