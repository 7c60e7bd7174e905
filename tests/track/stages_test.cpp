#include "track/stages.hpp"

namespace flowsplit::test {

TEST_CASE(
    "comparison: a vignette, a shadow, blur and a tone curve leave little, and motion leaves its share") {
    const Compared found(6, [back = Texture(1)](double t, Point p) {
        const auto soft = [&](double k) {
            return back(p + 0.8 * Point{std::cos(k * 2.094), std::sin(k * 2.094)}) / 3;
        };
        if (t == 1) return back(p) * std::exp(-squared(p - Point{32, 24}) / 4000);
        if (t == 2) return back(p) * (1 - 0.4 / (1 + std::exp((p.x - 30) / 3)));
        if (t == 3) return soft(0) + soft(1) + soft(2);
        if (t == 4) return std::pow(back(p), 1.3);
        return back(p - Point{t / 10, 0});
    });
    for (const Index t : {1, 2, 3, 4}) CHECK(found.left_in(t) < 0.1);
    CHECK(found.left_in(5) > 0.14);
}

TEST_CASE("outliers: a passing veil loses its weight, and a passing shift keeps it") {
    Compared found(16, [back = Texture(1), veil = Texture(2)](double t, Point p) {
        if (p.x > 32) return back(p - Point{t == 9 ? 0.3 : 0, 0});
        return back(p) + (t == 5 && p.x < 24 ? 0.4 * (veil({p.y, p.x}) - 0.5) : 0);
    });
    stage::weigh_outliers(found.residuals, found.look.cell_contrast, 1);
    CHECK(found.residuals[5].inlier.row(6)[3] < 0.1);
    CHECK(found.residuals[6].inlier.row(6)[3] > 0.8);
    CHECK(found.residuals[9].inlier.row(6)[12] > 0.8);
}

TEST_CASE("leftover motion: a swing that was not solved for is measured, and noise is not") {
    Compared found(32, [back = Texture(1)](double t, Point p) {
        return back(p - Point{0, p.x > 32 ? 0.2 * wave(t, 8) : 0});
    });
    found.look.learn(found.residuals, true, 1);
    const auto squares = stage::LeftoverMotion<float>(found.look).measure(found.residuals, 1);
    CHECK(std::sqrt(squares.row(6)[12]) == near(0.2 / std::numbers::sqrt2, 0.3));
    CHECK(squares.row(6)[2] == 0);
}

TEST_CASE("imputation: the hidden half of a beam is carried by the half that shows") {
    const auto shapes = node_paths(1, [](double, Point p) { return Point{0, std::pow(p.x / 64, 2)}; });
    const detail::Size nodes = shapes.box.size;
    stage::Raster<float> shares(nodes);
    stage::Raster<detail::Vec2<float>> paths(nodes, {9, 9}), pull(nodes);
    stage::for_each_cell({9, nodes.height},
                         [&](Index x, Index y) { shares(x, y) = 1, paths(x, y) = 0.7F * shapes[0][x]; });
    stage::impute_from_shapes(shapes, stage::Raster<detail::Sym2<float>>(nodes, {1e3, 0, 1e3}), shares, 0.5F,
                              paths, pull);
    CHECK(paths(16, 5).x == 0);
    CHECK(paths(16, 5).y == near(0.7, 0.01));
}

TEST_CASE("gradient: a soft texture under the noise keeps its slope, and noise alone has none") {
    const auto soft = [](Point p) { return p.x < 32 ? 0.1 * std::sin(p.y / 2) : 0; };
    const Volume<float> noisy = film({1, 48, 64}, [&](double, Point p) { return soft(p); }, 0.06);
    const detail::Plane<float> grey(view), present(view), noise(view);
    stage::for_each_cell(view, [&](Index x, Index y) { grey.row(y)[x] = noisy(0, y, x); });
    present.fill(1), noise.fill(0.06F * 0.06F);
    const auto gradient = stage::gradient_of(grey, present);
    stage::suppress_noise(gradient, stage::gradient_of(grey, present), noise,
                          static_cast<float>(stage::soft_noise_share));
    double answer = 0, squares = 0, truths = 0, plain = 0;
    stage::for_each_cell({16, 32}, [&](Index i, Index j) {
        const double found = gradient.y.row(j + 8)[i + 6],
                     truth = 0.05 * std::cos(static_cast<double>(j + 8) / 2);
        answer += found * truth, squares += found * found, truths += truth * truth;
        plain += std::pow(gradient.y.row(j + 8)[i + 42], 2);
    });
    CHECK(answer > 0.6 * truths);
    CHECK(answer == near(squares, 0.2));
    CHECK(plain < 0.05 * truths);
}

TEST_CASE("evidence: a frame with three times the noise has a third of the clarity") {
    const Volume<float> noise = film({16, 48, 64}, [](double, Point) { return 0; }, 0.0113, 7);
    Compared found(16, [&, back = Texture(1)](double t, Point p) {
        return back(p) + (t == 9 ? noise(9, p.y, p.x) : 0);
    });
    found.look.learn(found.residuals, true, 1);
    const auto scene = scene_of(16, [](double, Point) { return Point{}; });
    const stage::Evidence<float> evidence(scene.layers[0], found.look, found.residuals, true, 1);
    CHECK(evidence.clarity[4] == near(1, 0.2));
    CHECK(evidence.clarity[9] == near(1.0 / 3, 0.3));
}

TEST_CASE("unmixing: a flash that is mixed into two histories ends up in one") {
    const auto flash = [](double t) { return t >= 20 && t < 26 ? 1.0 : 0.0; };
    Compared found(32, [&, back = Texture(1)](double t, Point p) {
        return back(p) + 0.05 * flash(t) * std::sin(p.x / 4) * std::sin(p.y / 4);
    });
    found.look.learn(found.residuals, true, 1);
    const auto scene = scene_of(32, [](double, Point) { return Point{}; });
    const stage::Evidence<float> evidence(scene.layers[0], found.look, found.residuals, true, 1);
    stage::Matrix<float> pure(2, 32), turn(2, 2);
    for (Index t = 0; t < 32; ++t)
        pure.col(t) << static_cast<float>(wave(static_cast<double>(t), 3)),
            static_cast<float>(flash(static_cast<double>(t)));
    stage::orthonormalise(pure);
    turn << 0.8F, 0.6F, -0.6F, 0.8F;
    const stage::Unmixing<float> mix(stage::product(stage::as_is(turn), pure),
                                     stage::Matrix<float>::Identity(2, 2), evidence, 1);
    CHECK(std::abs(stage::product(stage::as_is(mix.forward), turn)(0, 1)) < 0.1);
    CHECK(stage::product(stage::as_is(mix.back), mix.forward).isIdentity(1e-4F));
}

TEST_CASE("histories: noise ten times the expected is measured, and taken off a wave") {
    const Volume<float> noise = film({1, 1, 200}, [](double, Point) { return 0; }, 1);
    stage::Matrix<float> history(1, 200), truth(1, 200);
    for (Index t = 0; t < 200; ++t)
        truth(0, t) = static_cast<float>(3 * wave(static_cast<double>(t), 17)),
                 history(0, t) = truth(0, t) + noise(0, 0, t);
    CHECK(stage::noise_floor(history.data(), stage::cosines<float>(200)) == near(1, 0.35));
    stage::clear_of_noise(history, stage::List<stage::NoiseRange>(1, {0.1, 100}), 1);
    CHECK((history.normalized() - truth.normalized()).norm() < 0.15);
}

TEST_CASE("fit: one step finds a small bend, within its stated variance") {
    const auto bend = [](double t, Point p) { return Point{0, 0.1 * std::pow(p.x / 64, 2) * wave(t, 8)}; };
    Compared found(32, [&, back = Texture(1)](double t, Point p) { return back(p - bend(t, p)); });
    found.look.learn(found.residuals, true, 1);
    auto scene = scene_of(32, [](double, Point) { return Point{}; });
    stage::Layer<float>& layer = scene.layers[0];
    const stage::Evidence<float> evidence(layer, found.look, found.residuals, true, 1);
    stage::LayerFit<float>(evidence, 1).store(layer);
    layer.paths = layer.motion.paths(1);
    const Index node = layer.box().nearest(12, 6);
    CHECK(layer.paths[2][node].y == near(bend(2, {48, 24}).y, 0.15));
    CHECK(distance(layer.paths[6][node], bend(6, {48, 24})) < 5 * std::sqrt(layer.variance[node].y) + 0.005);
    CHECK(layer.turbulence == 0);
}

}  // namespace flowsplit::test
