#include "flowsplit/analysis/amplify.hpp"
#include "flowsplit/analysis/cutoff.hpp"
#include "flowsplit/analysis/oscillation.hpp"
#include "flowsplit/stream/stream.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"
#include "support/scene.hpp"

// What the library says of a clip beside its flow. The command's tests have the kinds of footage that
// mislead.
namespace flowsplit::test {
namespace {

/// Frames from `first` on are another scene's.
Volume<float> with_cut(Scene scene, std::size_t first) {
    Volume<float> clip = scene.render();
    scene.seed += 50;
    scene.pan = -1.0 * scene.pan;
    const Volume<float> other = scene.render();
    std::copy(&other(first, 0, 0), other.data() + other.size(), &clip(first, 0, 0));
    return clip;
}

}  // namespace

TEST_CASE("the longest shot is the first of the longest runs of trusted fields") {
    std::mt19937 engine(1);
    for (int trial = 0; trial < 200; ++trial) {
        std::string marks;
        std::vector<double> quality(1 + engine() % 30);
        for (double& value : quality) {
            value = engine() % 5 == 0 ? 0.49 : 0.5;
            marks += value < 0.5 ? '-' : '+';
        }
        std::size_t length = marks.size();
        while (marks.find(std::string(length, '+')) == std::string::npos) --length;
        const Shot shot = longest_shot(quality, quality.size());
        CHECK(shot.fields == (length < 4 && length < marks.size() ? 0 : length));
        if (shot.fields > 0) CHECK(shot.first_field == marks.find(std::string(length, '+')));
    }
    CHECK(longest_shot({}, 7).fields == 7);
    const Flow<float> flow({4, 1, 1, 2}, 0.F);
    CHECK(refuses([&] { return within(flow, {.first_field = 2, .fields = 3}); }, "4 fields"));
}

TEST_CASE("a cut is listed, and neither motion nor warps cross it") {
    const Volume<float> clip = with_cut({.shape = {20, 40, 48}, .pan = {1, 0}, .noise = 0.003}, 8);
    const auto flow = decompose(clip);
    CHECK(flow.events == std::vector<Event>{{Event::Kind::cut, 8, 1}});
    CHECK(flow.status == Status::converged);
    for (std::size_t t = 0; t < 19; ++t) {
        CHECK((flow.quality[t] < least_quality) == (t == 7));
        if (t != 7) CHECK(flow.steady(t, 20, 24, 0) == near(t < 7 ? 1 : -1, 0.05));
    }
    CHECK(oscillation_maps(flow).amplitude(20, 24) < 0.03);
    CHECK(largest(Volume<float>(stabilize(clip, flow) - clip)) < 0.03);

    Stream stream(40, 48, Coherent{.cutoff = 4}, {.window = 8});
    for (std::size_t t = 0; t < 20; ++t) stream.push(xt::view(clip, t));
    stream.finish();
    CHECK(stream.summary().events == flow.events);
    while (const auto field = stream.pop()) CHECK(field->quality == flow.quality[field->index]);
}

TEST_CASE("unrelated frames that are each shown twice are not converged, and have no amplitude") {
    auto clip = Volume<float>::from_shape({8, 40, 48});
    for (unsigned t = 0; t < 8; ++t)
        xt::view(clip, t) = xt::view(Scene{.shape = {1, 40, 48}, .seed = 1 + t / 2}.render(), 0);
    const auto flow = decompose(clip);
    CHECK(flow.status == Status::iteration_limit);
    CHECK(std::isnan(oscillation_maps(flow).amplitude(20, 24)));
}

TEST_CASE("a small thing keeps its faint swing, on any number of threads") {
    const Scene scene{.shape = {19, 80, 96}, .swing = {0.05, 0}, .period = 6, .noise = 0.008};
    Volume<float> clip = Scene{.shape = scene.shape, .noise = scene.noise, .seed = 2}.render();
    const auto square = [](auto& samples) {
        return xt::view(samples, xt::all(), xt::range(20, 60), xt::range(28, 68));
    };
    const Volume<float> swinging = scene.render();
    square(clip) = square(swinging);
    const auto flow = decompose(clip, Coherent{.threads = 1});
    const Scene inside{.shape = {19, 40, 40}, .swing = scene.swing, .period = scene.period};
    CHECK(inside.share_of_swing(square(flow.oscillating)) == near(1, 0.15));
    CHECK(same_bits(decompose(clip, Coherent{.threads = 3}).oscillating, flow.oscillating));
}

TEST_CASE("a swing that is slower than the cutoff is found, and gets a cutoff that measures it") {
    Scene scene{.shape = {100, 20, 24}, .pan = {0.2, 0}, .swing = {0, 1}, .period = 33, .noise = 0.003};
    const Volume<float> clip = scene.render();
    const SlowMotion slow = slow_motion(decompose(clip)).value_or(SlowMotion{});
    CHECK(slow.period == near(33, 0.02));
    const auto flow = decompose(clip, with_auto_cutoff(clip));
    CHECK(flow.cutoff == near(4 * 33, 0.05));
    CHECK(oscillation_maps(flow).amplitude(10, 12) == near(1, 0.05));
    CHECK_FALSE(slow_motion(flow));

    scene.period = 6;
    CHECK(with_auto_cutoff(scene.render()).cutoff == default_cutoff);
}

}  // namespace flowsplit::test
