#include "track/clips.hpp"

namespace flowsplit::test {

TEST_CASE("a plain wall, lit evenly or not, does not move and has no finite uncertainty") {
    for (const double slope : {0.0, 0.001}) {
        for (const std::size_t frames : {2U, 30U}) {
            const auto paths =
                track(film({frames, 48, 64}, [&](double, Point p) { return 0.4 + slope * p.x; }, 0.004));
            CHECK(largest(paths.displacement) == 0);
            CHECK(std::ranges::all_of(paths.visible_uncertainty.storage(),
                                      [](float value) { return std::isinf(value); }));
        }
    }
}

TEST_CASE("dark frames are unknown, and a dark reference gives way to the nearest lit frame") {
    const Texture back(1);
    const auto is_dark = [](double t) { return t < 3 || (t >= 10 && t < 13); };
    const auto clip =
        film({24, 40, 48}, [&](double t, Point p) { return is_dark(t) ? 0.02 : back(p - swing_of(t)); });
    const auto paths = track(clip);
    CHECK(paths.reference == 3);
    CHECK(paths.events == std::vector<Event>{{Event::Kind::dark, 0, 3}, {Event::Kind::dark, 10, 3}});
    for (std::size_t t = 0; t < 24; ++t) {
        CHECK(std::isnan(paths.displacement(t, 20, 20, 0)) == is_dark(static_cast<double>(t)));
        CHECK((paths.quality[t] == 0) == is_dark(static_cast<double>(t)));
    }
    const auto lit_time = [](double t) { return t < 7 ? t + 3 : t + 6; };
    Volume<float> lit(Shape{18, 40, 48});
    for (int t = 0; t < 18; ++t)
        std::copy_n(&clip(static_cast<int>(lit_time(t)), 0, 0), 40 * 48, &lit(t, 0, 0));
    const auto lit_truth = [&](double t, Point) { return swing_of(lit_time(t)) - swing_of(3); };
    CHECK(swing_errors(paths).rms < 1.1 * path_errors(track(lit), lit_truth).rms);
}

TEST_CASE("nothing is followed past a cut, however early") {
    for (const std::size_t cut : {1U, 6U}) {
        const auto paths =
            track(film({20, 48, 64}, [&, before = Texture(1), after = Texture(2)](double t, Point p) {
                return t < static_cast<double>(cut) ? before(p - swing_of(t)) : after({p.y * 1.3, p.x});
            }));
        CHECK(paths.status == Status::iteration_limit);
        CHECK((cut == 1 || paths.events == std::vector<Event>{{Event::Kind::cut, cut, 1}}));
        CHECK(std::all_of(&paths.displacement(cut, 0, 0, 0),
                          paths.displacement.data() + paths.displacement.size(),
                          [](float value) { return std::isnan(value); }));
        CHECK(swing_errors(paths).rms < 0.015);
    }
}

TEST_CASE("a repeated frame is named, and a clean clip has no events") {
    const auto paths = track(film(
        {12, 40, 48},
        [back = Texture(1)](double t, Point p) { return back(p - Point{0.5 * (t > 5 ? t - 1 : t), 0}); }, 0));
    CHECK(paths.events == std::vector<Event>{{Event::Kind::repeat, 6, 1}});
    CHECK(track(swinging()).events.empty());
}

TEST_CASE("light and the sensor are not motion") {
    const Texture back(1);
    const auto error = [&](const std::function<double(double, Point, double)>& spoil) {
        return swing_errors(
                   track(film({24, 48, 64},
                              [&](double t, Point p) { return spoil(t, p, back(p - swing_of(t))); })))
            .rms;
    };
    CHECK(error([](double t, Point p, double grey) {
              return grey * (1 + 0.3 * wave(t, 7) * p.x / 64) + (t == 9 ? 0.4 : 0);
          }) < 0.01);
    CHECK(error([](double t, Point p, double grey) { return grey * (1 + 0.2 * wave(p.y + 13 * t, 60)); }) <
          0.01);
    // Bands as fine as the texture leave a twentieth of the swing.
    CHECK(error([](double t, Point p, double grey) { return grey * (1 + 0.2 * wave(p.y + 5.3 * t, 24)); }) <
          0.025);
    CHECK(error([](double t, Point p, double grey) {
              return t == 5 && p.x == 20 && p.y == 20 ? 1e9 : grey;
          }) < 0.008);
    CHECK(error([](double t, Point p, double grey) {
              return grey + (t > 8
                                 ? 0.4 * std::exp((8 - t) / 6 - squared(p - swing_of(t) - Point{30, 20}) / 18)
                                 : 0);
          }) < 0.015);
}

TEST_CASE("a pattern that is fixed to the sensor does not hold a soft scene back") {
    const auto pattern = random_tensor<xt::xtensor<double, 2>>({64, 80}, 7, -0.015, 0.015);
    const auto paths = track(film(
        {24, 64, 80},
        [&, back = Texture(1)](double t, Point p) {
            return 0.5 * back(0.3 * (p - swing_of(t))) +
                   pattern(static_cast<int>(p.y), static_cast<int>(p.x));
        },
        0.003));
    double swing = 0;
    for (std::size_t i = 0; i < 40 * 56; ++i) swing += paths.displacement(2, 12 + i / 56, 12 + i % 56, 0);
    CHECK(swing / (40 * 56) == near(swing_of(2).x, 0.1));
}

}  // namespace flowsplit::test
