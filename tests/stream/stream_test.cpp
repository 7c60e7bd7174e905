#include "flowsplit/stream/stream.hpp"

#include <doctest/doctest.h>

#include "flowsplit/coherent/decompose.hpp"
#include "flowsplit/diffusivity/quadratic.hpp"
#include "flowsplit/paper/decompose.hpp"
#include "flowsplit/paper/fixed_point.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"
#include "support/scene.hpp"

namespace flowsplit::test {
namespace {

template <class Value>
xt::xtensor<Value, 2> frame_of(const xt::xtensor<Value, 3>& clip, std::size_t t) {
    return xt::view(clip, t);
}

/// Pushes the clip through, and checks the order of the fields and the delay on the way.
template <class Value, class Model>
Decomposition<float> streamed(const xt::xtensor<Value, 3>& clip, const Model& model,
                              const Windowing& windowing) {
    const auto [frames, height, width] = clip.shape();
    Decomposition<float> flow;
    flow.steady = flow.oscillating = Flow<float>::from_shape({frames - 1, height, width, 2});
    Stream stream(height, width, model, windowing);
    std::size_t next = 0;
    const auto collect = [&] {
        while (const auto field = stream.pop()) {
            REQUIRE(field->index == next);
            std::ranges::copy(field->steady.storage(), &flow.steady(next, 0, 0, 0));
            std::ranges::copy(field->oscillating.storage(), &flow.oscillating(next++, 0, 0, 0));
        }
    };
    for (std::size_t t = 0; t < frames; ++t) {
        stream.push(frame_of(clip, t));
        collect();
        CHECK(next + stream.delay() > t);
    }
    stream.finish();
    collect();
    CHECK(next == frames - 1);
    flow.status = stream.status();
    return flow;
}

TEST_CASE("a stream of one window is decompose") {
    const Volume<float> clip = Scene{.shape = {8, 20, 24}, .pan = {0.4, 0}, .swing = {0, 0.5}}.render();
    const auto whole = decompose(clip, Coherent{});
    const auto flow = streamed(clip, Coherent{}, {.window = 8});
    CHECK(same_bits(flow.steady, whole.steady));
    CHECK(same_bits(flow.oscillating, whole.oscillating));
    CHECK(flow.status == whole.status);
}

TEST_CASE("so it is for doubles with a large offset, and with an infinity under the mask") {
    Volume<double> clip = xt::cast<double>(Scene{.shape = {4, 20, 24}, .pan = {0.4, 0}}.render()) + 1e8;
    Coherent model{.mask = Mask({20, 24}, false)};
    model.mask(3, 4) = true;
    clip(1, 3, 4) = HUGE_VAL;
    CHECK(same_bits(streamed(clip, model, {}).steady, decompose(clip, model).steady));
}

TEST_CASE("a stream takes a solver of the user's own") {
    const Volume<float> clip = Scene{.shape = {5, 8, 9}, .pan = {0.4, 0}}.render();
    const Solver<float, Quadratic, FixedPoint> solver(Paper{.max_iterations = 5}, {.step = 0.01});
    CHECK(same_bits(streamed(clip, solver, {}).oscillating, solver.solve(clip).oscillating));
    static_assert(std::same_as<decltype(Stream(8, 9, Solver<double>())), Stream<double, Solver<double>>>);
}

TEST_CASE("braces choose the coherent model, unless only the paper's has those members") {
    const Volume<float> clip = Scene{.shape = {3, 8, 9}, .pan = {0.4, 0}}.render();
    CHECK(same_bits(decompose(clip, {.cutoff = 9}).steady, decompose(clip, Coherent{.cutoff = 9}).steady));
    CHECK(same_bits(decompose(clip, {.alpha1 = 1}).steady, decompose(clip, Paper{.alpha1 = 1}).steady));
}

TEST_CASE("windows may be solved in any order, but not without their frames") {
    const Volume<float> clip = Scene{.shape = {14, 12, 12}, .swing = {0.5, 0}}.render();
    const auto expected = streamed(clip, Coherent{}, {.window = 6});
    Flow<float> found(expected.oscillating.shape(), 0.F);
    const auto sink = [&](std::size_t t, std::size_t y, std::size_t x, auto, std::span<const float> row) {
        std::ranges::copy(row, &found(t, y, x, 0));
    };
    Windows windows(12, 12, Coherent{}, {.window = 6});
    for (std::size_t index = windows.plan().count(14); index-- > 0;) {
        const Window window = windows.plan().at(index, 14);
        CHECK(refuses([&] { return windows.solve(window, sink); }, "was not put in"));
        for (std::size_t t = 0; t < window.frames; ++t)
            windows.put(window.first_frame + t, frame_of(clip, window.first_frame + t));
        windows.solve(window, sink);
    }
    CHECK(same_bits(found, expected.oscillating));
}

TEST_CASE("a stream tells of tiles that are too small, and stops while it lays them out") {
    const Volume<float> clip = Scene{.shape = {2, 160, 200}, .pan = {26, 0}}.render();
    const auto run = [&](const Observer& observer) {
        Stream stream(160, 200, Coherent{.preset = Preset::fast}, {.window = 2, .memory = 4 << 20}, observer);
        for (std::size_t t = 0; t < 2; ++t) stream.push(frame_of(clip, t));
        stream.finish();
        return stream.summary();
    };
    CHECK(run({}).cramped);
    int calls = 0;
    CHECK(run([&](const Progress&) { return ++calls > 1; }).status == Status::cancelled);
    CHECK(calls == 1);
}

TEST_CASE("a window that shares fields gives the bits of its frames solved alone") {
    const Volume<float> clip =
        Scene{.shape = {24, 50, 52}, .swing = {1, 0}, .disc_radius = 9, .disc_velocity = {0.5, 0}}.render();
    const Coherent model{.cutoff = 5, .preset = Preset::fast};
    const auto flow = streamed(clip, model, {.window = 9});  // Margins of 2, so windows start 4 apart.
    const auto alone = decompose(Volume<float>(xt::view(clip, xt::range(8, 17))), model);
    CHECK(same_bits(Flow<float>(xt::view(flow.steady, xt::range(10, 14))),
                    Flow<float>(xt::view(alone.steady, xt::range(2, 6)))));
}

TEST_CASE("windows are as accurate as one solve") {
    const Scene scene{
        .shape = {70, 24, 32}, .pan = {-0.4, 0.1}, .swing = {0.4, 0.2}, .period = 3.3, .noise = 0.004};
    const Volume<float> clip = scene.render();
    const auto check = [&](const auto& model) {
        const auto whole = scene.errors(decompose(clip, model));
        const auto windowed = scene.errors(streamed(clip, model, {}));
        CHECK(windowed.steady + windowed.oscillating < 1.05 * (whole.steady + whole.oscillating));
    };
    check(Coherent{.cutoff = 8});
    check(Paper{.cutoff = 8});
}

TEST_CASE("tiles keep large motion, and pass over what is masked") {
    const Scene scene{.shape = {3, 200, 300}, .pan = {14, -6}, .noise = 0.004};
    const Windowing tight{.window = 3, .memory = 24 << 20};
    CHECK(scene.errors(streamed(scene.render(), Coherent{}, tight)).whole < 0.05);

    const Scene slow{.shape = {3, 100, 300}, .pan = {0.5, 0}};
    Coherent model{.preset = Preset::fast, .mask = Mask({100, 300}, true)};
    xt::view(model.mask, xt::all(), xt::range(0, 40)) = false;
    const auto flow = streamed(slow.render(), model, {.window = 3, .memory = 8 << 20});
    CHECK(flow.steady(0, 50, 20, 0) == near(0.5, 0.1));
    CHECK(flow.steady(0, 50, 290, 0) == 0);
}

TEST_CASE("a stream refuses what it cannot use, and goes on") {
    using Picture = xt::xtensor<float, 2>;
    CHECK(refuses([] { return Stream(0, 4); }, "empty"));
    CHECK(refuses([] { return Stream(4, 4, Coherent{}, {.window = 1}); }, "window"));
    CHECK(refuses([] { return Stream(1080, 1920, Coherent{}, {.memory = 1 << 30}); }, "memory"));
    CHECK(refuses([] { return Stream(4, 4, Coherent{.mask = Mask({4, 5}, false)}); }, "mask"));
    CHECK(refuses([] { return Stream(4, 4, Paper{.units = Units::unit_cube}); }, "whole clip"));

    Stream stream(4, 5, Paper{});
    stream.push(xt::xtensor<std::uint8_t, 2>({4, 5}, 51));
    CHECK(refuses([&] { return stream.finish(), 0; }, "two frames"));
    CHECK(refuses([&] { return stream.push(Picture({5, 4}, 0)), 0; }, "frame 1 is 5 x 4"));
    CHECK(refuses([&] { return stream.push(Picture({4, 5}, NAN)), 0; }, "frame 1, x 0, y 0"));
    stream.push(Picture({4, 5}, 0.2F));
    stream.finish();
    CHECK(refuses([&] { return stream.push(Picture({4, 5}, 0)), 0; }, "after finish"));
    CHECK(stream.pop().has_value());
    CHECK(!stream.pop());
}

TEST_CASE("an observer ends a stream") {
    const Volume<float> clip = Scene{.shape = {12, 12, 12}, .pan = {0.4, 0}}.render();
    Stream stream(12, 12, Coherent{}, {.window = 4}, [](const Progress&) { return false; });
    for (std::size_t t = 0; t < 12; ++t) stream.push(frame_of(clip, t));
    stream.finish();
    CHECK(stream.status() == Status::cancelled);
    CHECK(!stream.pop());
}

}  // namespace
}  // namespace flowsplit::test
