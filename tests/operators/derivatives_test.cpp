#include "flowsplit/operators/derivatives.hpp"

#include <numbers>

#include "support/checks.hpp"
#include "support/random.hpp"

namespace flowsplit::test {

TEST_CASE("midpoint derivatives are exact for quartics inside, and replicate the border") {
    const auto clip =
        tabulate({3, 7, 13}, [](double t, double y, double x) { return std::pow(x, 4) + t * y * y * y; });
    const auto f = image_derivatives<double>(clip);
    CHECK(f.t.shape() == Shape{2, 7, 13});
    for (std::size_t x = 2; x < 11; ++x) CHECK(f.x(1, 3, x) == near(4 * std::pow(x, 3), 1e-13));
    CHECK(f.y(1, 3, 12) == near(1.5 * 27, 1e-12));
    CHECK(f.t(1, 3, 12) == near(27, 1e-12));
    CHECK(f.x(0, 0, 0) == near((8.0 - 16) / 12, 1e-13));
}

TEST_CASE("central derivatives are one-sided at the borders") {
    const auto clip =
        tabulate({4, 5, 6}, [](double t, double y, double x) { return x * x + 2 * y * y + 3 * t * t; });
    const auto f = image_derivatives<double>(clip, Derivatives::central);
    CHECK(std::array{f.x(1, 1, 0), f.x(1, 1, 2), f.x(1, 1, 5)} == std::array{1.0, 4.0, 9.0});
    CHECK(std::array{f.y(1, 0, 1), f.y(1, 2, 1), f.y(1, 4, 1)} == std::array{2.0, 8.0, 14.0});
    CHECK(std::array{f.t(0, 1, 1), f.t(2, 1, 1), f.t(3, 1, 1)} == std::array{3.0, 12.0, 15.0});
}

TEST_CASE("looped derivatives wrap round in time") {
    const auto clip = tabulate({4, 2, 3}, [](double t, double, double x) { return t * x; });
    const auto f = image_derivatives<double>(clip, Derivatives::looped);
    CHECK(f.t(0, 0, 2) == (2 - 6) / 2.0);
    CHECK(f.x(0, 0, 1) == 0.25 * 3 + 0.5 * 0 + 0.25 * 1);
}

TEST_CASE("in the unit cube, derivatives converge at orders four and two") {
    const auto error = [](std::size_t n, Derivatives kind) {
        const double h = 1 / static_cast<double>(n - 1);
        const auto clip = tabulate({2, 1, n}, [&](double, double, double x) { return std::exp(2 * x * h); });
        return std::abs(image_derivatives<double>(clip, kind, Units::unit_cube).x(0, 0, n / 2) -
                        2 * std::numbers::e);
    };
    CHECK(error(17, Derivatives::midpoint) / error(33, Derivatives::midpoint) == near(16, 0.01));
    CHECK(error(17, Derivatives::central) / error(33, Derivatives::central) == near(4, 0.01));
}

}  // namespace flowsplit::test
