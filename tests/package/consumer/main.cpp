// A user's program: it splits a clip that drifts to the right and shakes up and down, and fails unless the
// two motions come apart.
#include <cmath>
#include <cstdio>
#include <flowsplit/flowsplit.hpp>
#include <numbers>

#if defined(EXPECT_OPENMP) && EXPECT_OPENMP != defined(_OPENMP)
#error "OpenMP is not as this way of using flowsplit promises"
#endif

int main() try {
    constexpr double drift = 0.3, amplitude = 0.5, period = 5;
    auto frames = flowsplit::Volume<float>::from_shape({21, 24, 24});
    for (int t = 0; t < 21; ++t) {
        for (int y = 0; y < 24; ++y) {
            for (int x = 0; x < 24; ++x) {
                const double shake = amplitude * std::sin(2 * std::numbers::pi * t / period);
                const double stripes = std::sin(0.7 * (x - drift * t)) + std::sin(0.6 * (y - shake));
                frames(t, y, x) = static_cast<float>(0.5 + 0.2 * stripes);
            }
        }
    }
    const auto flow = flowsplit::decompose(frames, flowsplit::Coherent{});
    const auto found = flowsplit::spectrum(flowsplit::trace(flow.oscillating, 12, 12));
    const double speed = flow.steady(10, 12, 12, 0);
    std::printf("drift %.3f, amplitude %.3f, period %.3f\n", speed, found.amplitude, found.period);
    const auto near = [](double value, double truth) { return std::abs(value / truth - 1) < 0.15; };
    return near(speed, drift) && near(found.amplitude, amplitude) && near(found.period, period) ? 0 : 1;
} catch (const std::exception& error) {
    std::puts(error.what());
    return 1;
}
