#include <cstdint>

#include "flowsplit/coherent/decompose.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"
#include "support/scene.hpp"

namespace flowsplit::test {
namespace {

const Scene shaky{.shape = {7, 40, 48}, .pan = {0.4, 0.2}, .swing = {0.5, 0}, .noise = 0.002};

}  // namespace

TEST_CASE("dim data and floats of any range give the flow of the same clip at full scale") {
    const xt::xtensor<std::uint16_t, 3> dim = xt::cast<std::uint16_t>(3000 * shaky.render() + 400);
    const auto expected = decompose(dim);
    const xt::xtensor<std::uint16_t, 3> full = xt::cast<std::uint16_t>(16 * dim);
    CHECK(same_bits(decompose(full).oscillating, expected.oscillating));
    for (const Point map : {Point{1e-40, 0}, Point{1e200, 0}, Point{1, -1e9}}) {
        const Volume<double> scaled = map.x * xt::cast<double>(dim) + map.y;
        CHECK(distance(decompose(scaled).oscillating, expected.oscillating) < 1e-3);
    }
}

TEST_CASE("masked pixels and NaN samples have no say, and take the motion around them") {
    Volume<float> stamped = shaky.render();
    Volume<float> holed = stamped;
    Mask mask({40, 48}, false);
    shaky.for_each(7, [&](double t, Point p, std::size_t i) {
        if (p.x < 10 || p.x >= 30 || p.y < 12 || p.y >= 28) return;
        mask.data()[i % mask.size()] = true;
        stamped.data()[i] = static_cast<float>(std::sin(p.x * p.y) * (1 + t));
        holed.data()[i] = std::nanf("");
    });
    const auto flow = decompose(stamped, Coherent{.mask = mask});
    CHECK(same_bits(decompose(holed).steady, flow.steady));
    CHECK(shaky.errors(flow).whole < 0.02);
}

TEST_CASE("scattered NaN samples cost little") {
    Volume<float> clip = shaky.render();
    std::mt19937 engine(2);
    for (float& sample : clip.storage()) sample = engine() % 50 == 0 ? std::nanf("") : sample;
    CHECK(shaky.errors(decompose(clip)).whole < 0.04);
}

TEST_CASE("the steady motion carries on through a lost frame") {
    const Scene scene{.shape = {9, 24, 24}, .pan = {0.5, -0.2}};
    for (const float lost : {std::nanf(""), 0.F}) {
        Volume<float> clip = scene.render();
        std::fill_n(&clip(4, 0, 0), 24 * 24, lost);
        CHECK(scene.errors(decompose(clip)).whole < 0.01);
    }
}

TEST_CASE("blank, still and wholly masked clips give exactly zero flow") {
    for (const Volume<float>& clip :
         {Volume<float>({3, 9, 9}, 0.3F), Scene{}.render(), Volume<float>({3, 9, 9}, std::nanf(""))}) {
        const auto flow = decompose(clip);
        CHECK(flow.status == Status::converged);
        CHECK(largest(flow.steady) + largest(flow.oscillating) + flow.energy == 0);
    }
}

TEST_CASE("frames of any shape give a finite flow, and a single row or column the right one") {
    for (const Shape& shape :
         {Shape{2, 1, 1}, {3, 1, 2}, {3, 2, 2}, {2, 3, 17}, {4, 53, 49}, {3, 1, 61}, {3, 61, 1}}) {
        const Scene scene{.shape = shape, .pan = {shape[2] > 1 ? 0.3 : 0, shape[1] > 1 ? 0.2 : 0}};
        for (const Preset preset : {Preset::fast, Preset::balanced}) {
            INFO(detail::shape_text(shape));
            const auto flow = decompose(scene.render(), Coherent{.preset = preset});
            CHECK(flow.steady.shape() == std::array<std::size_t, 4>{shape[0] - 1, shape[1], shape[2], 2});
            CHECK(scene.errors(flow).whole < (shape[1] * shape[2] > 60 ? 0.02 : 5));
        }
    }
}

TEST_CASE("bad input to the coherent model is refused with the reason") {
    Volume<float> clip({3, 4, 5}, 0.F);
    CHECK(refuses([&] { return decompose(clip, Coherent{.cutoff = 1}); }, "cutoff must be"));
    CHECK(refuses([&] { return decompose(clip, Coherent{.threads = -2}); }, "threads must be"));
    CHECK(
        refuses([&] { return decompose(clip, Coherent{.mask = Mask({5, 4}, false)}); }, "the mask is 5 x 4"));
    CHECK(refuses([&] { return decompose(Volume<float>({1, 4, 5}, 0.F)); }, "one frame"));
    CHECK(refuses([&] { return decompose(Volume<float>({2, 0, 5}, 0.F)); }, "empty"));
    clip(1, 2, 3) = HUGE_VALF;
    CHECK(refuses([&] { return decompose(clip); }, "frame 1, x 3, y 2 is not finite"));
}

TEST_CASE("the coherent model gives the same bits on any number of threads, even when cancelled") {
    const auto clip =
        Scene{.shape = {12, 49, 53}, .swing = {1, 1}, .disc_radius = 9, .disc_velocity = {2, 0}}.render();
    for (const int last : {3, 99}) {
        const auto run = [&](int threads) {
            return decompose(
                clip, Coherent{.preset = last == 3 ? Preset::fast : Preset::balanced, .threads = threads},
                [&](const Progress& now) { return now.iteration < last; });
        };
        const auto alone = run(1);
        CHECK(alone.status == (last == 3 ? Status::cancelled : Status::converged));
        CHECK(alone.iterations == std::min(last, 11));
        CHECK(alone.energy > alone.residual);
        for (const int threads : {2, 5}) {
            const auto shared = run(threads);
            CHECK(same_bits(shared.steady, alone.steady));
            CHECK(same_bits(shared.oscillating, alone.oscillating));
            CHECK(shared.energy == alone.energy);
        }
    }
}

TEST_CASE("threads that share a field give the same bits as one") {
    const auto clip =
        Scene{.shape = {2, 150, 250}, .swing = {1, 1}, .disc_radius = 30, .disc_velocity = {2, 0}}.render();
    const auto alone = decompose(clip, Coherent{.threads = 1});
    for (const int threads : {2, 3}) {
        const auto shared = decompose(clip, Coherent{.threads = threads});
        CHECK(same_bits(shared.steady, alone.steady));
        CHECK(shared.energy == alone.energy);
    }
}

TEST_CASE("a flow that keeps moving is not called converged") {
    // Frames of unrelated textures, which no flow explains.
    auto clip = Volume<float>::from_shape({3, 96, 96});
    const Texture textures[]{Texture(1), Texture(2), Texture(3)};
    Scene{.shape = clip.shape()}.for_each(3, [&](double t, Point p, std::size_t i) {
        clip.data()[i] = static_cast<float>(textures[static_cast<int>(t)](p));
    });
    CHECK(decompose(clip).status == Status::iteration_limit);
}

TEST_CASE("double precision and the scalar path agree with the default") {
    const auto clip = shaky.render();
    const auto expected = decompose(clip);
    CHECK(distance(decompose<double>(clip).steady, expected.steady) < 2e-3);
    const detail::StandardFrames<float> frames(clip, {}, 1);
    CHECK(distance(detail::CoherentSolve<float, detail::ScalarTarget>(frames, {}).run({}).steady,
                   expected.steady) < 2e-3);
}

}  // namespace flowsplit::test
