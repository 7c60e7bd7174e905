#include "track/clips.hpp"

namespace flowsplit::test {
namespace stage = detail::paths;

namespace {

using detail::Index;

constexpr detail::Size view{64, 48};

stage::List<stage::Picture<float>> pictures(std::size_t frames, const Greys& grey, double noise = 0.004) {
    const Volume<float> clip = film({frames, 48, 64}, grey, noise);
    return stage::list_of(static_cast<Index>(frames), [&](Index t) {
        std::vector<double> samples(&clip(t, 0, 0), &clip(t, 0, 0) + 48 * 64);
        return stage::Picture<float>(samples, view);
    });
}

/// Frames, compared with the first along paths that stay where they are.
struct Compared {
    stage::List<stage::Picture<float>> frames;
    stage::Appearance<float> look;
    stage::List<stage::Residual<float>> residuals;

    Compared(std::size_t count, const Greys& grey)
        : frames(pictures(count, grey)), look(frames[0], 1e-3F, 0) {
        stage::Comparison<float> comparison(view);
        for (const auto& frame : frames) comparison.run(frame, look, residuals.emplace_back(view), true);
    }

    /// The RMS residual away from the border, over the frame's contrast.
    [[nodiscard]] double left_in(Index t) const {
        double sum = 0;
        stage::for_each_cell(
            {48, 32}, [&](Index x, Index y) { sum += std::pow(residuals[t].values.row(y + 8)[x + 8], 2); });
        return std::sqrt(sum / (48 * 32));
    }
};

stage::Series<detail::Vec2<float>> node_paths(Index frames,
                                              const std::function<Point(double, Point)>& truth) {
    stage::Series<detail::Vec2<float>> paths(frames, {0, 0, stage::nodes_of(view)});
    for (Index t = 0; t < frames; ++t) {
        auto* out = paths[t];
        stage::for_each_cell(paths.box.size, [&](Index x, Index y) {
            const Point shift =
                truth(static_cast<double>(t), 4.0 * Point{static_cast<double>(x), static_cast<double>(y)});
            *out++ = {static_cast<float>(shift.x), static_cast<float>(shift.y)};
        });
    }
    return paths;
}

}  // namespace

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

TEST_CASE("relocking: a frame at the wrong place is mended, and a true jolt is kept") {
    const auto way = [](double t, Point) { return Point{t == 7 ? 6 : 0.2 * t, 0}; };
    const Compared found(10, [&, back = Texture(1)](double t, Point p) { return back(p - way(t, p)); });
    stage::Scene<float> scene{.layers = {}, .labels = stage::Raster<stage::Label>(view)};
    scene.layers.push_back(
        {node_paths(10, [&](double t, Point p) { return way(t, p) + Point{0, t == 4 ? 7.0 : 0}; })});
    scene.settle();
    stage::Relocking<float>(scene.layers[0], {found.frames, found.residuals, found.look, 1}).run(0);
    const auto& paths = scene.layers[0].paths;
    CHECK(squared(paths[4][0] - detail::Vec2<float>{0.8F, 0}) < 0.05);
    CHECK(paths[7][0].x == 6);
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

}  // namespace flowsplit::test
