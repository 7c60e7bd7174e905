#include "flowsplit/coherent/decompose.hpp"
#include "flowsplit/paper/decompose.hpp"
#include "flowsplit/track/track.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"
#include "support/scene.hpp"

namespace flowsplit::test {

TEST_CASE("paths in double follow a swing") {
    const Scene scene{.shape = {6, 32, 32}, .swing = {0.5, -0.2}, .noise = 0.002};
    const Paths<double> paths = track<double>(scene.render());
    const Point moved = scene.swung(2) - scene.swung(0);
    CHECK(paths.displacement(2, 16, 16, 0) == near(moved.x, 0.02));
    CHECK(paths.displacement(2, 16, 16, 1) == near(moved.y, 0.02));
}

#ifdef FLOWSPLIT_VECTORS
TEST_CASE("packs of 16 lanes give what those of 4 do") {
    using Wide = detail::FixedTarget<64>;
    const auto clip = Scene{.shape = {3, 30, 53}, .swing = {0.5, -0.2}, .noise = 0.002}.render();
    const detail::StandardFrames<float> frames(clip, {}, 1);
    const auto wide = detail::CoherentSolve<float, Wide>(frames, {}).run({});
    const auto narrow = detail::CoherentSolve<float, detail::PortableTarget>(frames, {}).run({});
    CHECK(largest(narrow.steady) + largest(narrow.oscillating) > 0.1);
    CHECK(distance(wide.steady, narrow.steady) + distance(wide.oscillating, narrow.oscillating) < 2e-3);

    const Problem<float> problem(clip, Paper{}, Charbonnier{0.02, 1e-3});
    CHECK(detail::multigrid<Wide, float>(problem, nullptr, {}, {1e-5, 100}).energy ==
          near(detail::multigrid<detail::PortableTarget, float>(problem, nullptr, {}, {1e-5, 100}).energy,
               2e-5));
}
#endif

}  // namespace flowsplit::test
