#include "track/stages.hpp"

namespace flowsplit::test {
namespace {

double disc_depth(Point p) { return 12 - std::sqrt(squared(p - Point{32, 24})); }

Point disc_way(double t, Point) { return {0.7 * wave(t, 8), 0}; }

/// A disc that swings before a background at rest.
Compared swinging_disc() {
    return {16, [back = Texture(1), front = Texture(2)](double t, Point p) {
                const Point material = p - disc_way(t, p);
                return back(p) + (0.5 + 0.5 * std::tanh(disc_depth(material))) * (front(material) - back(p));
            }};
}

/// The share of the pixels more than two from the disc's rim that have the wrong label.
double mislabelled(const stage::Scene<float>& scene) {
    double wrong = 0;
    stage::for_each_cell(view, [&](Index x, Index y) {
        const double depth = disc_depth({static_cast<double>(x), static_cast<double>(y)});
        wrong += std::abs(depth) > 2 && (depth > 0) != (scene.labels(x, y) == 1);
    });
    return wrong / (64 * 48);
}

/// Two layers that meet at x = 32, and are seen in every frame.
stage::Scene<float> halves(const std::function<Point(double, Point)>& left,
                           const std::function<Point(double, Point)>& right, float variance) {
    auto scene = scene_of(8, left);
    scene.layers.push_back({node_paths(8, right)});
    stage::for_each_cell({32, 48}, [&](Index x, Index y) { scene.labels(32 + x, y) = 1; });
    for (stage::Layer<float>& layer : scene.layers) {
        layer.information = stage::Raster<detail::Sym2<float>>(layer.box().size, {1, 0, 1});
        layer.variance = stage::Raster<detail::Vec2<float>>(layer.box().size, {variance, variance});
        layer.seen = stage::List<float>(8, 1);
        layer.fits = 1;
    }
    scene.settle();
    return scene;
}

}  // namespace

TEST_CASE("dominant motion: a door with a hundred times the weight does not outvote the scene") {
    const auto paths = node_paths(
        6, [](double t, Point p) { return p.x > 38 ? Point{-3 * t, 0} : Point{0.01 * t * p.y, t}; });
    stage::Raster<detail::Sym2<float>> weights(paths.box.size);
    stage::for_each_cell(weights.extent, [&](Index x, Index y) {
        weights(x, y) = (x > 9 ? 3000.F : 30.F) * detail::Sym2<float>{1, 0, 1};
    });
    const auto shift =
        stage::DominantMotion<float>(paths, [&](Index) { return weights.data(); }, 1).at(5)(3, 10);
    CHECK(shift.x == near(2, 0.02));
    CHECK(shift.y == near(5, 0.02));
}

TEST_CASE("division: a disc gets a layer, and a bend does not") {
    const auto divided = [](const std::function<double(Point)>& shape) {
        const auto paths = node_paths(8, [&](double t, Point p) { return 4 * shape(p) * disc_way(t, p); });
        stage::Series<detail::Sym2<float>> weights(8, paths.box);
        std::ranges::fill(weights.values, detail::Sym2<float>{100, 0, 100});
        auto scene = scene_of(8, disc_way);
        stage::Division<float>(paths, weights, 1).apply(scene);
        return scene;
    };
    const auto disc = divided([](Point p) { return disc_depth(p) > 0 ? 1 : 0; });
    CHECK(disc.layers.count() == 2);
    CHECK(mislabelled(disc) < 0.01);
    CHECK(divided([](Point p) { return std::pow(p.x / 64, 2); }).layers.count() == 1);
}

TEST_CASE("outlines: a square that was guessed becomes the disc") {
    const Compared found = swinging_disc();
    auto scene = scene_of(16, [](double, Point) { return Point{}; });
    scene.layers.push_back({node_paths(16, disc_way)});
    stage::for_each_cell({20, 20}, [&](Index x, Index y) { scene.labels(28 + x, 10 + y) = 1; });
    scene.settle();
    CHECK(mislabelled(scene) > 0.05);
    stage::draw_outlines(scene, found.footage());
    CHECK(mislabelled(scene) < 0.01);
}

TEST_CASE("proposals: a disc that one smooth fit has blended gets a layer") {
    const Compared found = swinging_disc();
    auto scene = scene_of(
        16, [](double t, Point p) { return (0.5 + 0.5 * std::tanh(disc_depth(p) / 3)) * disc_way(t, p); });
    scene.layers[0].information =
        stage::Raster<detail::Sym2<float>>(scene.layers[0].box().size, {100, 0, 100});
    stage::Proposals<float>(scene, found.footage()).apply(scene);
    CHECK(scene.layers.count() == 2);
    CHECK(mislabelled(scene) < 0.03);
}

TEST_CASE("labels: a plain pixel beside an outline may have either motion, and a textured one has its own") {
    Compared found(8, [back = Texture(1)](double, Point p) { return p.x < 32 ? back(p) : 0.5; });
    found.look.learn(found.residuals, true, 1);
    auto outlined =
        halves([](double, Point) { return Point{2, 0}; }, [](double, Point) { return Point{}; }, 0);
    stage::for_each_cell({8, 48}, [&](Index x, Index y) { outlined.labels(32 + x, y) = 0; });
    const stage::LabelVariance<float> variance(outlined, found.look);
    CHECK(variance.at(41, 24).x == near(1, 0.3));
    CHECK(variance.at(41, 24).y == 0);
    CHECK(variance.at(20, 24).x < 1e-6);
}

TEST_CASE("joining: the halves of one bend are joined, and things that part are not, however unsure") {
    const auto bend = [](double t, Point p) { return std::pow(p.x / 64, 2) * disc_way(t, p); };
    const auto away = [](double t, Point) { return Point{2 * t, 0}; };
    auto one = halves(bend, bend, 1e-4F), two = halves(bend, disc_way, 1e-4F),
         unsure = halves(bend, away, 100);
    for (auto* scene : {&one, &two, &unsure}) stage::join_continuous(*scene);
    CHECK(one.layers.count() == 1);
    CHECK(two.layers.count() == 2);
    CHECK(unsure.layers.count() == 2);
}

}  // namespace flowsplit::test
