#include "analysis/paths.hpp"
#include "flowsplit/analysis/activity.hpp"
#include "flowsplit/analysis/region_trace.hpp"
#include "flowsplit/analysis/relative.hpp"
#include "support/random.hpp"

namespace flowsplit::test {

TEST_CASE("a region's trace is the mean of the points that can be measured") {
    auto paths = known_paths({30, 6, 8}, [](double t, Place p) { return t * p; }, 0);
    paths.visible_uncertainty(2, 3) = HUGE_VALF;
    paths.displacement(7, 2, 4, 0) = paths.displacement(7, 2, 4, 1) = NAN;
    Mask mask({6, 8}, false);
    mask(2, 3) = mask(2, 4) = mask(2, 5) = mask(2, 6) = true;
    for (const Region& region : {Region{3, 2, 4, 1}, Region{.mask = mask}}) {
        const Trace mean = trace(paths, region), swing = trace(path_steps(paths), region);
        CHECK(mean(7, 0) == near(35, 1e-6));
        CHECK(mean(29, 1) == near(58, 1e-6));
        CHECK(swing(29, 0) == near(5 * 14.5, 1e-6));
    }
    CHECK(std::isnan(trace(paths, Region{3, 2})(5, 0)));
    CHECK_THROWS_AS(trace(paths, Region{5, 0, 4, 1}), InvalidInput);
    CHECK_THROWS_AS(trace(paths, Region{.mask = Mask({6, 8}, false)}), InvalidInput);
}

TEST_CASE("relative paths are those that a still camera sees, though something crosses the still region") {
    const auto own = [](double t, Place p) {
        return Place(0, p.imag() > 9 || p.real() > 13 ? 0.5 * std::sin(t) : 0);
    };
    auto shaken = known_paths(
        {12, 16, 16},
        [&](double t, Place p) {
            return std::polar(1.0, 0.05 * t) * (p + own(t, p)) + Place(3 * std::sin(2 * t), t) - p;
        },
        1e-4);
    const Paths<float> relative = relative_to(shaken, {0, 0, 16, 8});
    const Flow<float> still = known_paths({12, 16, 16}, own, 0).displacement;
    CHECK(distance(relative.displacement, still) < 1e-3);
    shaken.uncertainty.fill(HUGE_VALF);
    CHECK_THROWS_AS((void)relative_to(shaken, {0, 0, 16, 8}), InvalidInput);
}

TEST_CASE("the activity parts two groups of periods, and keeps one whole") {
    OscillationMaps<float> maps{.period = xt::xtensor<float, 2>({40, 50}, NAN)};
    CHECK((activity(maps).share == 0 && activity(maps).groups.empty()));
    Noise noise(1);
    for (int i = 0; i < 1000; ++i)
        maps.period.data()[i] = static_cast<float>((i < 600 ? 48 : 40) * (1 + 0.03 * noise()));
    const Activity found = activity(maps);
    CHECK(found.share == 0.5);
    REQUIRE(found.groups.size() == 2);
    CHECK(found.groups[0].period == near(48, 0.01));
    CHECK(found.groups[1].period == near(40, 0.01));
    CHECK(found.groups[1].share == near(0.4, 0.03));
    CHECK((found.periods[0] < 40 && found.periods[2] > 48));
}

}  // namespace flowsplit::test
