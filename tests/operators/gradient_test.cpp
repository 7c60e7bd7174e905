#include "flowsplit/operators/gradient.hpp"

#include "support/checks.hpp"
#include "support/random.hpp"

namespace flowsplit::test {

TEST_CASE("the divergence is the negative adjoint of the gradient") {
    std::mt19937 engine(3);
    for (unsigned seed = 0; seed < 40; ++seed) {
        const Shape shape{1 + engine() % 5, 1 + engine() % 6, 1 + engine() % 7};
        const Stencil stencil = seed % 2 == 0 ? Stencil::compact : Stencil::central;
        const Spacing h = grid_spacing(shape, Units::unit_cube);
        const auto noise = [&](unsigned k) { return random_tensor<Volume<double>>(shape, 4 * seed + k); };
        const Volume<double> u = noise(0);
        const Gradient<double> p{noise(1), noise(2), noise(3)};
        const Gradient<double> du = gradient(u, h, stencil);
        const double left = inner(du[0], p[0]) + inner(du[1], p[1]) + inner(du[2], p[2]);
        CHECK(std::abs(left + inner(u, divergence(p, h, stencil))) < 1e-12);
    }
}

TEST_CASE("the gradient of a plane is its slope, with no flux through the faces") {
    const auto u = tabulate({3, 4, 5}, [](double t, double y, double x) { return t + 2 * y + 3 * x; });
    const auto compact = gradient(u, {.t = 0.5});
    CHECK(std::array{compact[0](0, 0, 0), compact[1](0, 0, 0), compact[2](0, 0, 0)} ==
          std::array{2.0, 2.0, 3.0});
    CHECK(compact[2](1, 1, 4) == 0);
    const auto central = gradient(u, {}, Stencil::central);
    CHECK(std::array{central[2](1, 1, 0), central[2](1, 1, 2), central[2](1, 1, 4)} ==
          std::array{0.0, 3.0, 0.0});
    CHECK(refuses([&] { return divergence(Gradient<double>{u, u, Volume<double>()}); }, "differ in shape"));
}

}  // namespace flowsplit::test
