#include "flowsplit/track/track.hpp"
#include "support/checks.hpp"
#include "support/scene.hpp"

namespace flowsplit::test {

TEST_CASE("paths in double follow a swing") {
    const Scene scene{.shape = {6, 32, 32}, .swing = {0.5, -0.2}, .noise = 0.002};
    const Paths<double> paths = track<double>(scene.render());
    const Point moved = scene.swung(2) - scene.swung(0);
    CHECK(paths.displacement(2, 16, 16, 0) == near(moved.x, 0.02));
    CHECK(paths.displacement(2, 16, 16, 1) == near(moved.y, 0.02));
}

}  // namespace flowsplit::test
