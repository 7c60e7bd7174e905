#include "track/clips.hpp"

namespace flowsplit::test {

TEST_CASE("the slopes of the paths err by about their stated uncertainty, which a plain area lacks") {
    const auto shift = [](double t, double x) { return 0.15 * wave(t, 7) * wave(x, 50); };
    const auto grey = [&, back = Texture(3)](double t, Point p) {
        const Point origin = p - Point{0, shift(t, p.x)};
        return 0.5 + std::clamp((60 - origin.y) / 8, 0.0, 1.0) * (back(origin) - 0.5);
    };
    const auto paths = track(film({8, 88, 96}, grey, 0.01));
    double actual = 0, stated = 0;
    for (std::size_t y = 6; y < 48; ++y) {
        for (std::size_t x = 6; x < 90; ++x) {
            const auto slope = [&](std::size_t t, std::size_t dy, std::size_t dx, std::size_t k) {
                return (paths.displacement(t, y + dy, x + dx, k) - paths.displacement(t, y - dy, x - dx, k)) /
                       2.0;
            };
            for (std::size_t t = 1; t < 8; ++t) {
                const auto when = static_cast<double>(t), where = static_cast<double>(x);
                const double shear = (shift(when, where + 1) - shift(when, where - 1)) / 2;
                actual += squared(Point{slope(t, 0, 1, 0), slope(t, 0, 1, 1) - shear}) +
                          squared(Point{slope(t, 1, 0, 0), slope(t, 1, 0, 1)});
                stated += 4 * std::pow(paths.slope_uncertainty(y, x), 2);
            }
        }
    }
    CHECK(std::sqrt(actual / stated) > 0.5);
    CHECK(std::sqrt(actual / stated) < 2);
    CHECK(std::isinf(paths.slope_uncertainty(82, 48)));
}

}  // namespace flowsplit::test
