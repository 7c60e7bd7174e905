#pragma once

#include <complex>
#include <functional>
#include <random>

#include "flowsplit/track/paths.hpp"
#include "support/checks.hpp"

namespace flowsplit::test {

using Place = std::complex<double>;

/// Nearly normal, and the same with every standard library.
class Noise {
public:
    explicit Noise(unsigned seed) : engine_(seed) {}

    double operator()() {
        double sum = 0;
        for (int k = 0; k < 3; ++k) sum += static_cast<double>(engine_()) / 0x1p31 - 1;
        return sum;
    }

private:
    std::mt19937 engine_;
};

/// The paths motion(t, x + iy), with white noise of a stated size.
inline Paths<float> known_paths(const Shape& shape, const std::function<Place(double, Place)>& motion,
                                double sigma = 0.002, unsigned seed = 1) {
    const auto [frames, height, width] = shape;
    Paths<float> paths;
    paths.displacement.resize({frames, height, width, 2});
    paths.uncertainty = xt::xtensor<float, 3>({height, width, 2}, static_cast<float>(sigma));
    paths.visible_uncertainty = xt::xtensor<float, 2>({height, width}, static_cast<float>(1.4 * sigma));
    paths.quality.assign(frames, 1);
    Noise noise(seed);
    for (std::size_t i = 0; i < frames * height * width; ++i) {
        const std::size_t t = i / width / height, y = i / width % height;
        const Place moved =
            motion(static_cast<double>(t), {static_cast<double>(i % width), static_cast<double>(y)});
        paths.displacement.data()[2 * i] = static_cast<float>(moved.real() + sigma * noise());
        paths.displacement.data()[2 * i + 1] = static_cast<float>(moved.imag() + sigma * noise());
    }
    return paths;
}

inline double turns(double t, double period) { return 2 * std::numbers::pi * t / period; }

}  // namespace flowsplit::test
