#include <doctest/doctest.h>

#include <random>

#include "flowsplit/stream/detail/tiles.hpp"
#include "flowsplit/stream/windows.hpp"

namespace flowsplit::test {
namespace {

TEST_CASE("windows keep every field once, a margin away from their inner ends") {
    for (std::size_t frames = 2; frames < 40; ++frames) {
        const Paper model{.derivatives = frames % 2 == 0 ? Derivatives::midpoint : Derivatives::central};
        const WindowPlan plan = Windows(10, 10, model, {.window = frames}).plan();
        for (std::size_t length = 2; length < 100; ++length) {
            std::size_t next = 0;
            bool sound = true;
            for (std::size_t index = 0; index < plan.count(length); ++index) {
                const Window window = plan.at(index, length);
                const std::size_t end = window.first_frame + window.frames;
                sound = sound && window.first_field == next && window.fields > 0 && window.frames >= 2 &&
                        window.frames <= frames && end <= length &&
                        window.last == (index + 1 == plan.count(length)) &&
                        (index == 0 || next == window.first_frame + plan.margin) &&
                        (window.last || next + window.fields + plan.margin + 1 == end);
                next += window.fields;
            }
            CHECK((sound && next == field_count(length, model.derivatives)));
        }
    }
}

TEST_CASE("windows grow with the cut-off, which the paper's weights also set") {
    const auto frames = [](const auto& model) { return Windows(10, 10, model).plan().frames; };
    CHECK(frames(Coherent{}) == 64);
    CHECK(frames(Coherent{.cutoff = 100}) > 300);
    CHECK(equivalent_cutoff(Paper{}) == doctest::Approx(20).epsilon(0.02));
}

TEST_CASE("tiles fit their limit, keep their margin, and cover each pixel once") {
    std::mt19937 engine(3);
    for (int trial = 0; trial < 200; ++trial) {
        const std::size_t height = 1 + engine() % 400;
        const std::size_t width = 1 + engine() % 400;
        const std::size_t limit = detail::least_tile_pixels + engine() % 30'000;
        const std::size_t margin = engine() % (detail::widest_tile_margin(limit) + 1);
        std::vector<int> covered(height * width);
        for (const auto& [outer, core] : detail::cut_into_tiles(height, width, limit, margin)) {
            CHECK(outer.pixels() <= limit);
            CHECK(outer.top == std::max(core.top, margin) - margin);
            CHECK(outer.left + outer.width == std::min(core.left + core.width + margin, width));
            for (std::size_t i = 0; i < core.pixels(); ++i)
                ++covered.at((core.top + i / core.width) * width + core.left + i % core.width);
        }
        CHECK(std::ranges::all_of(covered, [](int count) { return count == 1; }));
    }
}

}  // namespace
}  // namespace flowsplit::test
