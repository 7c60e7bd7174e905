#include "flowsplit/diffusivity/charbonnier.hpp"
#include "flowsplit/diffusivity/quadratic.hpp"
#include "support/checks.hpp"

namespace flowsplit::test {

static_assert(Diffusivity<Charbonnier> && Diffusivity<Quadratic> && !Diffusivity<double>);

TEST_CASE("the paper's penalty has its textbook value, and its derivative") {
    const Charbonnier nu(0.1, 0.2);
    for (const double s : {1e-3, 0.01, 0.5, 40.0}) {
        CHECK(nu.value(s) == near(0.2 * s + 0.8 * 0.01 * (std::sqrt(1 + s / 0.01) - 1), 1e-12));
        CHECK(nu.derivative(s) == near((nu.value(s * 1.00001) - nu.value(s * 0.99999)) / (2e-5 * s), 1e-8));
    }
    CHECK(nu.value(1e-12F) == near(0.6e-12, 1e-6));  // the textbook form gives 0.2e-12 in float
}

TEST_CASE("with epsilon 1 the paper's penalty is the quadratic one") {
    CHECK(Charbonnier(0.1, 1).value(3.0) == Quadratic{}.value(3.0));
    CHECK(Charbonnier(0.1, 1).derivative(3.0) == Quadratic{}.derivative(3.0));
}

}  // namespace flowsplit::test
