#include "track/clips.hpp"

namespace flowsplit::test {

TEST_CASE("each preset follows a swing, and states an error of about the true size") {
    for (const Preset preset : {Preset::fast, Preset::balanced, Preset::accurate}) {
        const auto paths = track(swinging(), {.preset = preset});
        const PathErrors errors = swing_errors(paths);
        CHECK(paths.status == Status::converged);
        CHECK(errors.unknown == 0);
        CHECK(errors.rms < 0.008);
        CHECK(errors.rms < 2 * errors.stated);
        CHECK(errors.rms > 0.4 * errors.stated);
    }
}

TEST_CASE("a smooth picture keeps its amplitude up to the border") {
    const auto swing = [](double t) { return 0.3 * std::sin(std::numbers::pi * t / 4); };
    const auto paths = track(film(
        {24, 40, 64}, [&](double t, Point p) { return std::sin(p.x / 3) + std::sin((p.y - swing(t)) / 2); }));
    for (std::size_t y = 1; y < 39; ++y) CHECK(paths.displacement(2, y, 32, 1) == near(swing(2), 0.03));
}

TEST_CASE("fine speckle is followed through jumps of forty pixels") {
    const auto dots = random_tensor<xt::xtensor<double, 2>>({200, 240}, 3, 0.0, 1.0);
    const auto jump = [](double t) { return Point{t == 1 ? 40.0 : 0.0, t == 2 ? -26.0 : 0.0}; };
    const auto paths = track(film({3, 96, 128}, [&](double t, Point p) {
        const Point at = p - jump(t) + Point{50, 50};
        double sum = 0;
        for (int k = 0; k < 9; ++k)
            sum += dots(static_cast<int>(at.y) + k / 3, static_cast<int>(at.x) + k % 3);
        return sum / 9;
    }));
    const PathErrors errors = path_errors(paths, [&](double t, Point) { return jump(t); });
    CHECK(errors.rms < 0.02);
    CHECK(errors.unknown < 0.25);
}

TEST_CASE("two frames give a shift from a thousandth of a pixel to forty") {
    unsigned seed = 0;
    for (const double length : {0.001, 0.3, 4.0, 40.0}) {
        const Point shift = length * Point{std::cos(++seed), std::sin(seed)};
        const auto clip = film(
            {2, 128, 144}, [&, back = Texture(seed)](double t, Point p) { return back(p - t * shift); },
            1e-4);
        const PathErrors errors = path_errors(track(clip), [&](double t, Point) { return t * shift; });
        INFO("length ", length);
        CHECK(errors.rms < std::min(0.1 * length, 0.002));
        CHECK(errors.unknown < 0.25);
    }
}

TEST_CASE("a thin beam keeps its amplitude, and its background stays still") {
    const auto bend = [](double t, Point p) { return Point{0, 0.5 * std::pow(p.x / 64, 2) * wave(t, 9)}; };
    const auto paths =
        track(film({36, 48, 64}, [&, back = Texture(1), front = Texture(2)](double t, Point p) {
            const Point material = p - bend(t, p);
            const double cover = 0.5 + 0.5 * std::tanh((3 - std::abs(material.y - 24)) / 0.8);
            return back(p) + cover * (front(material) + 0.2 - back(p));
        }));
    CHECK(path_errors(paths, bend, [](Point p) { return std::abs(p.y - 24) < 2; }).rms < 0.03);
    CHECK(path_errors(
              paths, [](double, Point) { return Point{}; }, [](Point p) { return std::abs(p.y - 24) > 6; })
              .rms < 0.006);
}

TEST_CASE("a disc that travels and vibrates is followed, and what it covers is unknown") {
    const Point start{18, 24};
    const auto way = [](double t, Point) { return Point{1.5 * t, 0.1 * wave(t, 6)}; };
    const auto paths =
        track(film({30, 48, 80}, [&, back = Texture(3), front = Texture(4)](double t, Point p) {
            const Point material = p - way(t, p);
            const double cover = 0.5 + 0.5 * std::tanh((11 - std::sqrt(squared(material - start))) / 0.8);
            return back(p) + cover * (front(1.3 * material) + 0.25 - back(p));
        }));
    const PathErrors disc = path_errors(paths, way, [&](Point p) { return squared(p - start) < 64; });
    CHECK(disc.unknown == 0);
    CHECK(disc.rms < 0.03);
    CHECK(std::isnan(paths.displacement(16, 24, 42, 0)));
    CHECK(std::abs(paths.displacement(3, 24, 42, 0)) < 0.02);
}

TEST_CASE("a plain cable moves across itself only, and along it nothing is claimed") {
    for (const double slope : {0.0, 1.0}) {
        const Point normal = (1 / std::hypot(slope, 1)) * Point{-slope, 1};
        const auto paths = track(film({24, 48, 48}, [&](double t, Point p) {
            return 0.8 - 0.5 * std::exp(-std::pow(dot(p - Point{24, 24}, normal) - 0.3 * wave(t, 6), 2) / 4);
        }));
        const auto on_cable = [&](Point p) { return std::abs(dot(p - Point{24, 24}, normal)) < 1; };
        CHECK(path_errors(
                  paths, [&](double t, Point) { return 0.3 * wave(t, 6) * normal; }, on_cable)
                  .rms < 0.01);
        CHECK(std::isinf(paths.uncertainty(24, 24, 0)));
        CHECK(std::isinf(paths.uncertainty(24, 24, 1)) == (slope > 0));
        CHECK(paths.visible_uncertainty(24, 24) < 0.01);
        CHECK(std::isinf(paths.visible_uncertainty(2, 44)));
    }
}

TEST_CASE("points that leave the view are unknown, and are not matched with what comes in") {
    const auto paths = track(
        film({24, 40, 64}, [back = Texture(5)](double t, Point p) { return back(p - Point{3 * t, 0}); }));
    CHECK(path_errors(paths, [](double t, Point) { return Point{3 * t, 0}; }).worst < 0.3);
    CHECK(paths.displacement(8, 20, 20, 0) == near(24, 1e-3));
    CHECK(std::isnan(paths.displacement(16, 20, 20, 0)));
}

TEST_CASE("a grid takes the smallest motion that fits") {
    for (const double pitch : {6.0, 12.0}) {
        const double step = 0.42 * pitch;
        const auto paths = track(film({5, 48, 96}, [&](double t, Point p) {
            return 0.5 + 0.15 * (wave(p.x - step * t, pitch) + wave(p.y, pitch));
        }));
        CHECK(path_errors(paths, [&](double t, Point) { return Point{step * t, 0}; }).rms < 0.03);
    }
}

TEST_CASE("the mean picture is the reference frame with less noise") {
    const Texture back(1);
    const auto paths =
        track(film({32, 40, 48}, [&](double t, Point p) { return back(p - 3.0 * swing_of(t)); }, 0.03));
    double squares = 0;
    for (int y = 8; y < 32; ++y) {
        for (int x = 8; x < 40; ++x)
            squares += std::pow(paths.mean(y, x) - back({1.0 * x, 1.0 * y}), 2) / (24 * 32);
    }
    CHECK(std::sqrt(squares) < 0.01);
}

}  // namespace flowsplit::test
