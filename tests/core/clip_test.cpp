#include "flowsplit/core/clip.hpp"

#include <cstdint>
#include <limits>
#include <vector>

#include "support/checks.hpp"
#include "support/random.hpp"

namespace flowsplit::test {

TEST_CASE("integer samples are scaled so that their largest value is white") {
    CHECK(to_grey<double>(xt::xtensor<std::uint8_t, 3>({2, 1, 1}, 51))(1, 0, 0) == 0.2);
    CHECK(to_grey<double>(xt::xtensor<std::uint16_t, 3>({2, 1, 1}, 13107))(1, 0, 0) == 0.2);
    CHECK(to_grey<double>(xt::xtensor<std::int16_t, 3>({2, 1, 1}, 32767))(1, 0, 0) == 1);
    CHECK(to_grey<double>(xt::xtensor<float, 3>({2, 1, 1}, 7.5F))(1, 0, 0) == 7.5);
}

TEST_CASE("views, expressions, other layouts and raw pointers give the same samples") {
    const auto clip = random_tensor<Volume<double>>({4, 6, 5}, 1);
    const auto expected = tabulate({2, 6, 2}, [&](double t, double y, double x) {
        return clip(static_cast<std::size_t>(2 * t), static_cast<std::size_t>(5 - y),
                    static_cast<std::size_t>(x + 1));
    });
    const auto view = xt::view(clip, xt::range(0, 4, 2), xt::range(5, -7, -1), xt::range(1, 3));
    CHECK(distance(to_grey<double>(view), expected) == 0);
    CHECK(distance(to_grey<double>(0.5 * (view + view)), expected) == 0);
    CHECK(distance(to_grey<double>(ClipView(&clip(0, 5, 1), {2, 6, 2}, {60, -5, 1})), expected) == 0);
    CHECK(distance(to_grey<double>(ClipView(clip.data(), clip.shape())), clip) == 0);
    const xt::xtensor<double, 3, xt::layout_type::column_major> fortran = clip;
    CHECK(distance(to_grey<double>(fortran), clip) == 0);
}

TEST_CASE("a clip that cannot hold motion is refused with the reason") {
    CHECK(refuses([] { return to_grey(Volume<float>({1, 4, 4}, 0.F)); }, "one frame"));
    CHECK(refuses([] { return to_grey(Volume<float>({3, 0, 4}, 0.F)); }, "empty: 3 x 0 x 4"));
    CHECK(refuses([] { return to_grey(Volume<float>()); }, "empty"));
    CHECK(refuses([] { return to_grey(Flow<float>({2, 2, 2, 3}, 0.F)); }, "3 axes"));
    CHECK(refuses([] { return ClipView<float>(nullptr, {2, 2, 2}); }, "null"));
    for (const double bad : {std::nan(""), HUGE_VAL, 1e300}) {
        Volume<double> clip({3, 4, 5}, 0.5);
        clip(2, 1, 3) = bad;
        CHECK(refuses([&] { return to_grey<float>(clip); }, "frame 2, x 3, y 1 is not finite"));
    }
}

}  // namespace flowsplit::test
