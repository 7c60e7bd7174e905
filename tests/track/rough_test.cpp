#include "track/stages.hpp"

namespace flowsplit::test {

TEST_CASE("follower: patches are found after steps of several pixels, and hidden ones have no weight") {
    const auto way = [](double t) { return Point{-2.3 * t, 1.1 * t}; };
    const auto frames = pictures(
        4, [&, back = Texture(1)](double t, Point p) { return t == 3 && p.x < 20 ? 0.2 : back(p - way(t)); });
    stage::Follower<float> follower(frames[0], 1);
    stage::Raster<detail::Vec2<float>> shifts(stage::nodes_of(view));
    stage::Raster<detail::Sym2<float>> weights(shifts.extent);
    for (Index t = 1; t < 4; ++t) {
        REQUIRE(follower.advance(stage::octaves(frames[t]), frames[t].grain, shifts.data(), weights.data()));
        CHECK(distance(shifts(11, 5), way(static_cast<double>(t))) < 0.3);
        CHECK(trace(weights(11, 5)) > 10);
    }
    CHECK(trace(weights(4, 5)) == 0);
}

TEST_CASE("claims: a chance match loses its place, and a thing in front keeps it") {
    stage::Raster<stage::Lead<float>> leads({8, 4}, {.match = {{0, 0}, 1}});
    leads(6, 1).match = {{-16, 0}, 0.9F};
    leads(6, 2).match = {{-16, 0}, 1}, leads(2, 2).match.cost = 9;
    stage::settle_claims(leads, {0, 0}, 0.5F);
    CHECK(!leads(6, 1).found);
    CHECK(leads(6, 1).match.shift.x == 0);
    CHECK(leads(2, 1).found);
    CHECK(leads(6, 2).found);
    CHECK(!leads(2, 2).found);
    CHECK(leads(2, 2).match.shift.x == 0);
}

TEST_CASE("whole picture: shifts are found in noise as strong as the contrast") {
    const auto way = [](double t) { return Point{5 * wave(t, 5), 3 * wave(t, 7)}; };
    const auto frames =
        pictures(16, [&, back = Texture(1)](double t, Point p) { return back(p - way(t)); }, 0.12);
    const auto shifts = stage::WholePicture<float>(frames[0]).follow(frames, 0, 1);
    for (Index t = 0; t < 16; ++t) {
        const auto shift = shifts[t].value_or(detail::Vec2<float>{99, 99});
        CHECK(squared(Point{shift.x, shift.y} - way(static_cast<double>(t))) < 1);
    }
}

TEST_CASE("relocking: a frame at the wrong place is mended, and a true jolt is kept") {
    const auto way = [](double t, Point) { return Point{t == 7 ? 6 : 0.2 * t, 0}; };
    const Compared found(10, [&, back = Texture(1)](double t, Point p) { return back(p - way(t, p)); });
    auto scene = scene_of(10, [&](double t, Point p) { return way(t, p) + Point{0, t == 4 ? 7.0 : 0}; });
    stage::Relocking<float>(scene.layers[0], found.footage()).run(0);
    const auto& paths = scene.layers[0].paths;
    CHECK(squared(paths[4][0] - detail::Vec2<float>{0.8F, 0}) < 0.05);
    CHECK(paths[7][0].x == 6);
}

TEST_CASE("leaps: a spot that still shows has not gone to its look-alike, and one that is gone has") {
    for (const double left : {0.6, 0.0}) {
        const Compared found(6, [&, back = Texture(1), spot = Texture(2)](double t, Point p) {
            const auto inside = [&](double x) { return std::abs(p.x - x) < 8 && std::abs(p.y - 24) < 8; };
            if (inside(16)) return t < 3 ? spot(p) : left * spot(p) + (1 - left) * back(p);
            return t >= 3 && inside(44) ? spot(p - Point{28, 0}) : back(p);
        });
        const auto scene = scene_of(6, [](double, Point) { return Point{}; });
        stage::Layer<float> layer{node_paths(6, [](double t, Point) { return Point{t < 3 ? 0.0 : 28, 0}; })};
        layer.runs = stage::list_of(15, [](Index y) { return stage::Run{y + 17, 9, 24}; });
        stage::deny_leaps(layer, scene.layers[0], found.footage());
        CHECK(layer.paths[4][0].x == (left > 0 ? 0 : 28));
    }
}

TEST_CASE("search: a region is found pixels away, and one that stays is left alone") {
    const auto way = [](double t) { return Point{5 * wave(t, 6), 2 * wave(t, 6)}; };
    const Compared found(
        6, [&, back = Texture(1)](double t, Point p) { return back(p.x < 34 ? p - way(t) : p); });
    const auto scene = scene_of(6, [](double, Point) { return Point{}; });
    const auto square_at = [&](Index left) {
        const auto runs = stage::list_of(18, [&](Index y) { return stage::Run{y + 14, left, left + 18}; });
        return stage::sought_as_a_whole(runs, scene.layers[0].box(), scene.layers[0], found.footage());
    };
    const auto paths = square_at(8).value_or(scene.layers[0].paths);
    for (Index t = 0; t < 6; ++t) CHECK(distance(paths[t][0], way(static_cast<double>(t))) < 0.8);
    CHECK(!square_at(40));
}

}  // namespace flowsplit::test
