#include <thread>

#include "track/clips.hpp"

namespace flowsplit::test {

TEST_CASE("the paths are the same bit for bit on any number of threads") {
    const Scene scene{.shape = {12, 96, 112},
                      .swing = {0.5, 0.2},
                      .disc_radius = 14,
                      .disc_velocity = {1, 0},
                      .noise = 0.005};
    const auto clip = scene.render();
    const auto one = track(clip, {.threads = 1}), three = track(clip, {.threads = 3});
    CHECK(same_bits(one.displacement, three.displacement));
    CHECK(same_bits(one.uncertainty, three.uncertainty));
    CHECK(same_bits(one.mean, three.mean));
}

TEST_CASE("any reference frame and any number of blocks give the same paths, each frame passing once") {
    const auto clip = swinging({30, 40, 48});
    for (const std::size_t reference : {0U, 13U, 29U}) {
        std::vector<int> reads(30), writes(30);
        Flow<float> displacement({30, 40, 48, 2}, 0.F);
        const auto read = [&](std::size_t t, std::span<double> samples) {
            ++reads[t];
            std::copy_n(&clip(t, 0, 0), samples.size(), samples.begin());
        };
        const auto write = [&](std::size_t t, std::span<const float> shifts) {
            ++writes[t];
            std::ranges::copy(shifts, &displacement(t, 0, 0, 0));
        };
        const auto summary =
            track(ClipReader{clip.shape(), read}, write, {.reference = reference, .memory = 2'900'000});
        CHECK(reads == std::vector<int>(30, 1));
        CHECK(writes == reads);
        CHECK(std::abs(displacement(reference, 20, 20, 0)) == 0);
        CHECK(swing_errors({summary, displacement}).rms < 0.012);
    }
}

TEST_CASE("masked pixels are unknown, whatever they hold") {
    auto clip = swinging();
    Mask mask({40, 48}, false);
    for (std::size_t i = 0; i < 24 * 100; ++i) {
        mask(10 + i / 10 % 10, 10 + i % 10) = true;
        clip(i / 100, 10 + i / 10 % 10, 10 + i % 10) = i % 3 == 0 ? HUGE_VALF : 0;
    }
    const auto paths = track(clip, {.mask = mask});
    CHECK(std::isnan(paths.displacement(5, 15, 15, 0)));
    CHECK(std::isnan(paths.mean(15, 15)));
    CHECK(std::isinf(paths.uncertainty(15, 15, 0)));
    CHECK(swing_errors(paths).rms < 1.33 * swing_errors(track(swinging())).rms);
}

TEST_CASE("the range of the samples does not matter") {
    const auto clip = swinging({8, 32, 32});
    const Volume<double> offset = 1e8 + 3.0 * xt::cast<double>(clip);
    CHECK(distance(track(offset).displacement, track(clip).displacement) < 1e-3);
}

TEST_CASE("frames of any size are tracked") {
    for (const Shape shape : {Shape{2, 1, 1}, {3, 1, 30}, {3, 30, 1}, {5, 2, 2}, {6, 5, 7}, {4, 17, 17}}) {
        const auto paths = track(swinging(shape));
        CHECK(paths.displacement.shape(0) == shape[0]);
        CHECK(std::ranges::none_of(paths.displacement.storage(),
                                   [](float value) { return std::abs(value) > 2; }));
        CHECK(std::ranges::all_of(paths.uncertainty.storage(), [](float value) { return value > 0; }));
    }
}

TEST_CASE("the observer is told rising shares on the caller's thread, and can cancel or throw") {
    const auto clip = swinging({12, 32, 32});
    std::vector<double> shares;
    std::ignore = track(clip, {}, [&, caller = std::this_thread::get_id()](const Progress& progress) {
        CHECK(std::this_thread::get_id() == caller);
        shares.push_back(progress.fraction);
        return true;
    });
    CHECK(std::ranges::is_sorted(shares));
    CHECK(shares.back() > 0.95);
    for (const int stop : {1, static_cast<int>(shares.size()) - 1}) {
        const auto paths =
            track(clip, {}, [&](const Progress& progress) { return progress.iteration < stop; });
        CHECK(paths.status == Status::cancelled);
        CHECK(std::isnan(paths.displacement(11, 9, 9, 0)));
    }
    CHECK_THROWS_AS(
        std::ignore = track(clip, {}, [](const Progress&) -> bool { throw std::range_error(""); }),
        std::range_error);
}

TEST_CASE("track names what is wrong with its input") {
    auto clip = swinging({3, 16, 16});
    CHECK(refuses([&] { return track(Volume<float>({1, 8, 8}, 0.F)); }, "frame"));
    CHECK(refuses([&] { return track(clip, {.reference = 3}); }, "0 to 2"));
    CHECK(refuses([&] { return track(clip, {.mask = Mask({4, 4}, false)}); }, "mask"));
    CHECK(refuses([&] { return track(clip, {.memory = 1000}); }, "MiB more"));
    CHECK(refuses([&] { return track(clip, {.threads = -1}); }, "threads"));
    clip(2, 5, 7) = HUGE_VALF;
    CHECK(refuses([&] { return track(clip); }, "frame 2, x 7, y 5"));
}

}  // namespace flowsplit::test
