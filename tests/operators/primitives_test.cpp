#include "flowsplit/operators/primitives.hpp"

#include <numbers>

#include "support/checks.hpp"
#include "support/random.hpp"

namespace flowsplit::test {

TEST_CASE("the first primitive under each anchor") {
    const Flow<double> u = {{{{2, 0}}}, {{{4, 0}}}};
    const auto along_x = [&](Anchor anchor) {
        const Flow<double> w = first_primitive(u, {.t = 0.5}, anchor);
        return std::array{w(0, 0, 0, 0), w(1, 0, 0, 0), w(2, 0, 0, 0)};
    };
    CHECK(along_x(Anchor::start) == std::array{0.0, 1.0, 3.0});
    CHECK(along_x(Anchor::closed) == std::array{0.0, -0.5, 0.0});
    CHECK(along_x(Anchor::centered)[2] == near(3 - 4.0 / 3, 1e-15));
}

TEST_CASE("minus the second primitive represents the inner product of first primitives") {
    const Spacing h{.t = 0.3, .y = 0.5, .x = 2};
    for (const Anchor anchor : {Anchor::start, Anchor::centered, Anchor::closed}) {
        const Flow<double> u = random_flow({7, 2, 3}, 1);
        const Flow<double> v = random_flow({7, 2, 3}, 2);
        CHECK(inner(first_primitive(u, h, anchor), first_primitive(v, h, anchor)) ==
              near(-inner(second_primitive(u, h, anchor), v), 1e-12));
    }
}

TEST_CASE("the negative norm of a wave falls with its frequency") {
    constexpr std::size_t fields = 400;
    for (const double cycles : {1.0, 4.0}) {
        const double omega = 2 * std::numbers::pi * cycles;
        Flow<double> u({fields, 1, 1, 2}, 0.0);
        for (std::size_t t = 0; t < fields; ++t)
            u(t, 0, 0, 1) = std::cos(omega * (static_cast<double>(t) + 0.5) / fields);
        CHECK(h_minus_one_norm(u, {.t = 1.0 / fields}) == near(std::sqrt(0.5) / omega, 1e-3));
    }
}

}  // namespace flowsplit::test
