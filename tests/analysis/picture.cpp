#include "flowsplit/analysis/picture.hpp"

#include <doctest/doctest.h>

#include "analysis/waves.hpp"
#include "flowsplit/analysis/arrows.hpp"
#include "flowsplit/analysis/travel.hpp"

namespace picture_tests {

using namespace flowsplit;
using namespace waves;

using Color = std::array<int, 3>;

Color color_at(const Picture& picture, std::size_t y, std::size_t x) {
    return {picture(y, x, 0), picture(y, x, 1), picture(y, x, 2)};
}

Color wheel_of(Point v, const Drawing& drawing = {}) {
    return color_at(draw_wheel(FlowField<double>{{{v.real(), v.imag()}}}, drawing), 0, 0);
}

TEST_CASE("the wheel has its six pure colours where the Middlebury code has them") {
    const auto hue = [](double index) {
        return wheel_of(std::polar(1.0, 2 * std::numbers::pi * index / 54));
    };
    CHECK(hue(0) == Color{255, 0, 0});
    CHECK(hue(15) == Color{255, 255, 0});
    CHECK(hue(21) == Color{0, 255, 0});
    CHECK(hue(25) == Color{0, 255, 255});
    CHECK(hue(36) == Color{0, 0, 255});
    CHECK(hue(49) == Color{255, 0, 255});
}

TEST_CASE("speed saturates the colour, up to the scale") {
    CHECK(wheel_of(0) == Color{255, 255, 255});
    CHECK(wheel_of(2, {.max_speed = 4}) == Color{255, 127, 127});
    CHECK(wheel_of(2, {.max_speed = 4, .min_speed = 2.1}) == Color{255, 255, 255});
    CHECK(wheel_of(2) == Color{191, 0, 0});
    CHECK(wheel_of(NAN) == Color{0, 0, 0});
    CHECK(wheel_of(1e10) == Color{0, 0, 0});
}

TEST_CASE("the magnitude is grey on black, and u2 can be hidden under u1") {
    const FlowField<float> steady{{{0, 0}, {0, 0}, {0.5F, 0}, {0, 0}}};
    const FlowField<float> oscillating{{{0.1F, 0}, {0.6F, -0.8F}, {1, 0}, {0, 9}}};
    const auto picture =
        draw_magnitude(hide(oscillating, travel_mask(steady, 0.18)), {.max_speed = 5, .min_speed = 0.18});
    CHECK(picture == Picture{{{0, 0, 0}, {51, 51, 51}, {0, 0, 0}, {255, 255, 255}}});
}

TEST_CASE("one scale serves all fields: above the floor, and blind to outliers but not to small things") {
    const auto flow = flow_of<float>({3, 40, 40}, [](double t, Point p) {
        if (t == 0) return Point(0.01);
        return t == 1 ? Point(0, std::abs(p) < 3 ? 2 : 0) : Point(std::abs(p) < 1 ? 500 : 1);
    });
    SpeedScale scale;
    scale.add(xt::view(flow, 0));
    CHECK(scale.max_speed() == 0.25);
    scale.add(xt::view(flow, 1));
    CHECK(scale.max_speed() == 2);
    scale.add(xt::view(flow, 2));
    CHECK(scale.max_speed() >= 1);
    CHECK(scale.max_speed() <= 2);
}

TEST_CASE("an arrow lies along its vector, with the head in front") {
    const Picture grey({40, 40, 3}, std::uint8_t{128});
    for (const Point direction : {Point(1, 0), Point(0, -1), Point(-0.6, 0.8)}) {
        const auto flow = flow_of<float>({1, 40, 40}, [&](double, Point) { return direction; });
        const auto picture = draw_arrows(xt::view(flow, 0), grey, {.max_speed = 1.25, .arrow_spacing = 40});
        double ahead = 0, behind = 0, width_ahead = 0, width_behind = 0;
        for (std::size_t i = 0; i < 1600; ++i) {
            if (picture.data()[3 * i] < 200) continue;
            const Point p = (Point(real(i % 40), real(i / 40)) - Point(20, 20)) / direction;
            ahead = std::max(ahead, p.real());
            behind = std::min(behind, p.real());
            double& width = p.real() > 0 ? width_ahead : width_behind;
            width = std::max(width, std::abs(p.imag()));
        }
        CHECK(std::abs(ahead - 16) < 1.5);
        CHECK(std::abs(behind + 16) < 1.5);
        CHECK(width_ahead > width_behind + 2);
        CHECK(draw_arrows(xt::view(flow, 0), grey, {.min_speed = 1.1}) == grey);
        CHECK(draw_arrows(xt::view(flow, 0), grey, {.max_speed = 1e-6}) != grey);  // They cross the border.
    }
}

TEST_CASE("pictures refuse what they cannot draw") {
    const FlowField<float> field({2, 3, 2}, 0.F);
    CHECK_THROWS_AS(draw_wheel(field, {.max_speed = 0}), InvalidOption);
    CHECK_THROWS_AS(draw_wheel(FlowField<float>({2, 3, 3}, 0.F)), InvalidInput);
    CHECK_THROWS_AS(draw_arrows(field, Picture({3, 2, 3}, std::uint8_t{})), InvalidInput);
    CHECK_THROWS_AS(hide(field, Mask({3, 2}, false)), InvalidInput);
}

}  // namespace picture_tests
