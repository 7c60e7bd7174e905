#include "track/clips.hpp"

namespace flowsplit::test {
namespace {

Point at_rest(double, Point) { return {}; }

Point swinging_truth(double t, Point) { return swing_of(t); }

/// 0 outside a thing and 1 inside, for a point that lies so deep in it.
double cover_at(double depth) { return 0.5 + 0.5 * std::tanh(depth / 0.8); }

bool holds(const Doubt& doubt, std::size_t x, std::size_t y) {
    return x >= doubt.x && x < doubt.x + doubt.width && y >= doubt.y && y < doubt.y + doubt.height;
}

}  // namespace

TEST_CASE("a beam that starts late is found, wherever the blocks end") {
    const auto bend = [](double t, Point p) {
        return Point{0, 0.6 * std::pow(p.x / 64, 2) * wave(std::max(t - 30, 0.0), 9)};
    };
    const auto clip = film({60, 48, 64}, [&, back = Texture(1), front = Texture(2)](double t, Point p) {
        const Point material = p - bend(t, p);
        return back(p) + cover_at(5 - std::abs(material.y - 24)) * (front(material) + 0.2 - back(p));
    });
    for (const std::size_t memory : {5'500'000U, 1'000'000'000U}) {
        const auto paths = track(clip, {.memory = memory});
        const PathErrors beam = path_errors(paths, bend, [](Point p) { return std::abs(p.y - 24) < 3; });
        CHECK(beam.rms < 0.03);
        CHECK(beam.rms < 2.5 * beam.stated);
        CHECK(path_errors(paths, at_rest, [](Point p) { return std::abs(p.y - 24) > 9; }).rms < 0.01);
    }
}

TEST_CASE("a door that closes does not move what is beside it") {
    const auto paths = track(film({30, 48, 80}, [back = Texture(1), door = Texture(2)](double t, Point p) {
        const Point material = p + Point{0.6 * std::max(t - 8, 0.0), 0};
        return 0.5 * back(p) + cover_at(material.x - 58) * (2 * door(material) - 0.5 * back(p));
    }));
    const PathErrors errors = path_errors(paths, at_rest, [](Point p) { return p.x < 38; });
    CHECK(errors.unknown == 0);
    CHECK(errors.rms < 0.01);
}

TEST_CASE("a door that closes over stripes does not push them ahead of it") {
    const auto paths = track(film({40, 48, 96}, [back = Texture(1), door = Texture(2)](double t, Point p) {
        const Point material = p + Point{2 * std::clamp(t - 6, 0.0, 20.0), 0};
        const double stripes = back({0.15 * p.x, p.y}) + (p.x < 30 ? back({p.y, p.x}) - 0.5 : 0);
        return stripes + cover_at(material.x - 86) * (door(material) + 0.4 - stripes);
    }));
    CHECK(path_errors(paths, at_rest, [](Point p) { return p.x < 36; }).rms < 0.02);
    CHECK(path_errors(paths, at_rest, [](Point p) { return p.x < 70; }).worst < 8);
}

TEST_CASE("a clip that starts out of focus is followed when it sharpens") {
    const auto paths = track(film(
        {14, 80, 96},
        [back = Texture(1)](double t, Point p) {
            const double blur = 1.8 * std::clamp((10 - t) / 3, 0.0, 1.0);
            double sum = 0;
            for (int k = 0; k < 5; ++k) {
                const double angle = 0.4 * std::numbers::pi * k;
                sum += back(p - swing_of(t) + blur * Point{std::cos(angle), std::sin(angle)}) / 5;
            }
            return sum;
        },
        0.003));
    const PathErrors errors = path_errors(paths, swinging_truth);
    CHECK(errors.unknown < 0.05);
    CHECK(errors.rms < 0.15);
}

TEST_CASE("a passer-by hides points, and takes none along") {
    const auto paths = track(film({48, 48, 64}, [back = Texture(1), coat = Texture(2)](double t, Point p) {
        const Point material = p - Point{6 * (t - 20), 0};
        const double behind = back(p - swing_of(t));
        return behind + cover_at(10 - std::abs(material.x)) * (coat({material.y, material.x}) - 0.3 - behind);
    }));
    const PathErrors errors = path_errors(paths, swinging_truth);
    CHECK(std::isnan(paths.displacement(25, 24, 30, 0)));
    CHECK(errors.unknown < 0.12);
    CHECK(errors.rms < 0.02);
}

TEST_CASE("a shadow that passes is not motion") {
    const auto paths = track(film({48, 48, 64}, [back = Texture(1)](double t, Point p) {
        return back(p - swing_of(t)) * (1 - 0.4 / (1 + std::exp((p.x + 0.4 * p.y - 6 * (t - 18)) / 3)));
    }));
    const PathErrors errors = path_errors(paths, swinging_truth);
    CHECK(errors.unknown < 0.01);
    CHECK(errors.rms < 0.02);
    CHECK(errors.rms < 2.5 * errors.stated);
}

TEST_CASE("cells that flash do not move the tissue round them") {
    const auto paths = track(film(
        {48, 48, 64},
        [back = Texture(1)](double t, Point p) {
            const Point material = p - swing_of(t);
            double grey = back(material);
            for (const auto& [start, place] :
                 {std::pair{8, Point{18, 16}}, {20, Point{44, 30}}, {33, Point{26, 34}}})
                grey += t < start ? 0 : 0.3 * std::exp((start - t) / 6 - squared(material - place) / 18);
            return grey;
        },
        0.02));
    const PathErrors errors = path_errors(paths, swinging_truth);
    CHECK(errors.rms < 0.02);
    CHECK(errors.worst < 0.1);
}

TEST_CASE("a plain rod is shaken with the camera along its own length") {
    const auto rod = [](double t, Point) { return swing_of(t) + Point{0, 0.8 * wave(t, 11)}; };
    const auto paths = track(film({32, 48, 64}, [&, back = Texture(1)](double t, Point p) {
        const double behind = back(p - swing_of(t));
        return behind + cover_at(5 - std::abs(p.y - rod(t, p).y - 24)) * (1.1 - behind);
    }));
    CHECK(path_errors(paths, rod, [](Point p) { return std::abs(p.y - 24) < 4; }).rms < 0.1);
}

TEST_CASE("a glint that stays with the camera is named, and the uncertainty covers it") {
    const auto paths = track(film({32, 56, 64}, [back = Texture(1)](double t, Point p) {
        return 0.6 * back(p - swing_of(t)) + 0.4 * std::exp(-squared(p - Point{30, 28}) / 18);
    }));
    REQUIRE(!paths.doubts.empty());
    CHECK(holds(paths.doubts[0], 30, 28));
    CHECK(!holds(paths.doubts[0], 6, 6));
    const PathErrors glint =
        path_errors(paths, swinging_truth, [](Point p) { return squared(p - Point{30, 28}) < 36; });
    CHECK(glint.rms < 3 * glint.stated);
    CHECK(paths.leftover(28, 30) > 10 * paths.leftover(8, 8));
}

TEST_CASE("a doubt names the frames in which a place changes its looks") {
    const auto paths = track(film({60, 48, 80}, [back = Texture(1), other = Texture(2)](double t, Point p) {
        const double share =
            t >= 20 && t < 50 ? 0.5 * cover_at(12 - std::sqrt(squared(p - Point{56, 24}))) : 0;
        return back(p) + share * (other({p.y + 3 * wave(t, 15), p.x}) - 0.5);
    }));
    REQUIRE(paths.doubts.size() == 1);
    const Doubt& doubt = paths.doubts[0];
    CHECK(holds(doubt, 56, 24));
    CHECK(doubt.x > 24);
    CHECK(doubt.first_frame == 20);
    CHECK(doubt.frames == 30);
    CHECK(describe(doubt).starts_with("in frames 20 to 49 the paths may be off"));
}

TEST_CASE("a clean clip has no doubts, and next to nothing left in its frames") {
    const auto paths = track(swinging());
    CHECK(paths.doubts.empty());
    CHECK(paths.leftover(20, 24) < 0.5 * paths.visible_uncertainty(20, 24));
    CHECK(paths.stages.size() == 9);
}

TEST_CASE("a picture under noise twice its contrast is followed through jumps") {
    const auto way = [](double t, Point) { return Point{3 * wave(t, 5), 2 * wave(t, 7)}; };
    const auto paths = track(
        film({40, 80, 96}, [&, back = Texture(1)](double t, Point p) { return back(p - way(t, p)); }, 0.24));
    const PathErrors errors = path_errors(paths, way);
    CHECK(errors.unknown < 0.05);
    CHECK(errors.rms < 0.35);
    CHECK(errors.rms < 3 * errors.stated);
}

}  // namespace flowsplit::test
