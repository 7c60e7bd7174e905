#include "analysis/paths.hpp"
#include "flowsplit/analysis/modes.hpp"

namespace flowsplit::test {

TEST_CASE("the piecewise affine fit keeps a plane, and takes a step out of its noise") {
    using Fit = detail::waves::PiecewiseAffineFit<float>;
    constexpr Eigen::Index side = 20;
    Fit::Field plane = Fit::Field::Zero(4, side * side), stepped = plane, noisy = plane;
    Noise noise(3);
    for (Eigen::Index i = 0; i < plane.size(); ++i) {
        const Eigen::Index x = i / 4 % side, y = i / 4 / side;
        plane(i) = 0.2F * static_cast<float>(x * (i % 4) - y);
        stepped(i) = plane(i) + (x > 8 ? 20.0F : 0.0F), noisy(i) = stepped(i) + static_cast<float>(noise());
    }
    const auto fitted = [](const Fit::Field& data) {
        return Fit::of(data, Fit::Weights::Ones(data.cols()), side, {8, 16, 0.3F});
    };
    CHECK((fitted(plane) - plane).abs().maxCoeff() < 0.02);
    CHECK(std::sqrt((fitted(noisy) - stepped).square().mean()) < 0.3);
}

TEST_CASE("a codec's blotches are evened out of a rigid body, and a cable beside it keeps its motion") {
    const auto is_body = [](Place p) { return std::abs(p.real() - 44) < 36 && std::abs(p.imag() - 40) < 32; };
    const auto rocking = [](Place p) { return 0.1 + 0.001 * p.real(); };
    Paths<float> paths = known_paths({40, 80, 112}, [&](double t, Place p) {
        const double kept = 1 + 0.4 * std::sin(p.real() / 3) * std::cos(p.imag() / 4);
        return Place(std::abs(p.real() - 98) < 3 ? 0.6 : 0, is_body(p) ? kept * rocking(p) : 0) *
               std::sin(turns(t, 8));
    });
    const auto errors_of = [&](const Mode<float>& mode) {
        double body = 0, ground = 0;
        for (int i = 0; i < 56 * 48; ++i) {
            const int x = 16 + i % 56, y = 16 + i / 56;
            body += std::pow(std::abs(mode.shape(y, x, 1)) / rocking(Place(x, y)) - 1, 2) / (56 * 48);
        }
        for (int y = 0; y < 80; ++y) ground = std::max<double>(ground, std::abs(mode.shape(y, 88, 1)));
        return std::pair(std::sqrt(body), ground);
    };
    CHECK(errors_of(modes(paths).at(0)).first == near(0.2, 0.1));
    paths.doubts.push_back({.cause = Doubt::Cause::compression, .error = 0.15});
    const Mode<float> mode = modes(paths).at(0);
    CHECK(errors_of(mode).first < 0.06);
    CHECK(errors_of(mode).second < 0.02);
    CHECK(std::abs(mode.shape(40, 98, 0)) == near(0.6, 0.1));
}

TEST_CASE("a free end has its amplitude at its rim, though the paths are unsure there") {
    Paths<float> paths = known_paths({60, 12, 30}, [](double t, Place p) {
        return Place(0, p.real() <= 20 ? 0.01 * p.real() * std::sin(turns(t, 7)) : 0);
    });
    for (int y = 0; y < 12; ++y) paths.visible_uncertainty(y, 20) = 0.5;
    const Mode<float> mode = modes(paths).at(0);
    CHECK(mode.x == 20);
    CHECK(mode.amplitude == near(0.2, 0.01));
}

}  // namespace flowsplit::test
