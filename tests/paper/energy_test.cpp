#include "flowsplit/paper/energy.hpp"

#include <Eigen/Core>

#include "flowsplit/diffusivity/quadratic.hpp"
#include "paper/models.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"

namespace flowsplit::test {

TEST_CASE("each term of the energy, worked by hand") {
    const auto ramp =
        tabulate({2, 1, 3}, [](double t, double, double x) { return x + 2 * t; });  // g = 1, f_t = 2
    Flow<double> u1({2, 1, 3, 2}, 0.0);
    Flow<double> u2 = u1;
    u1(0, 0, 1, 0) = 1;
    u2(0, 0, 0, 0) = -2;
    const Paper model{.alpha1 = 10, .alpha2 = 100, .alpha3 = 7, .derivatives = Derivatives::central};
    const Energy e = energy(ramp, u1, u2, model, Quadratic{});
    CHECK(e.residual == 0 + 9 + 4 * 4);
    CHECK(e.smoothness == 10 * 3);
    CHECK(e.oscillation == near(100 * (4 + 4), 1e-15));
    CHECK(e.ridge == 7);
    CHECK(e.total() == near(862, 1e-15));
}

TEST_CASE("the surrogate term agrees with its definition by matrix roots") {
    const auto plane =
        tabulate({2, 3, 3}, [](double t, double y, double x) { return 0.3 * x - 0.4 * y + 0.2 * t; });
    const auto root = [](const Eigen::Matrix2d& m) -> Eigen::Matrix2d {
        const double s = std::sqrt(m(0, 0) * m(1, 1) - m(0, 1) * m(1, 0));
        return (m + s * Eigen::Matrix2d::Identity()) / std::sqrt(m.trace() + 2 * s);
    };
    const Eigen::Vector2d g(0.3, -0.4);
    const Eigen::Matrix2d a0 = g * g.transpose();
    const Eigen::Matrix2d half = root(root(a0.transpose() * a0 + 0.01 * Eigen::Matrix2d::Identity()));
    const Eigen::Vector2d rho = -0.2 * g.normalized();
    const Flow<double> u = random_flow({2, 3, 3}, 1);
    double expected = 0;
    for (std::size_t i = 0; i < u.size(); i += 2)
        expected += (half * Eigen::Vector2d(u.data() + i) - rho).squaredNorm();
    const Paper model{.surrogate = 0.01, .derivatives = Derivatives::central};
    CHECK(energy(plane, u, Flow<double>(u.shape(), 0.0), model).residual == near(expected, 1e-12));
}

TEST_CASE("the optimality system is the energy's gradient") {
    const auto clip = moving_pattern({5, 4, 6});
    for (Paper model : all_models()) {
        INFO(describe(model));
        model.pin_last_field = false;
        const Shape shape{field_count(5, model.derivatives), 4, 6};
        const Spacing h = grid_spacing(clip.shape(), model.units);
        const Flow<double> u1 = random_flow(shape, 1), u2 = random_flow(shape, 2);
        const Flow<double> v1 = random_flow(shape, 3), v2 = random_flow(shape, 4);
        const auto at = [&](double step) {
            Flow<double> a = u1, b = u2;
            for (std::size_t i = 0; i < a.size(); ++i) {
                const double to_pixels = h.t / (i % 2 == 0 ? h.x : h.y);
                a.data()[i] += step * to_pixels * v1.data()[i];
                b.data()[i] += step * to_pixels * v2.data()[i];
            }
            return energy(clip, a, b, model).total();
        };
        const Optimality left = optimality(clip, u1, u2, model);
        CHECK((at(1e-5) - at(-1e-5)) / 2e-5 ==
              near(2 * h.cell_volume() * (inner(left.steady, v1) + inner(left.oscillating, v2)), 1e-6));
    }
}

TEST_CASE("the energy refuses a flow of another clip") {
    const Flow<double> flow = random_flow({3, 4, 5}, 1);
    CHECK(refuses([&] { return energy(moving_pattern({3, 4, 5}), flow, flow); },
                  "this clip's flow is 2 x 4 x 5 x 2"));
}

}  // namespace flowsplit::test
