#include <Eigen/Core>

#include "flowsplit/coherent/decompose.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"

namespace flowsplit::test {
namespace {

using detail::Index;
using detail::Plane;

template <class Function>
void paint(Plane<float>& plane, const Function& at) {
    detail::for_each_pixel(plane, [&](const detail::Pixel& p) {
        plane.row(0)[p.i] = static_cast<float>(at(static_cast<double>(p.x), static_cast<double>(p.y)));
    });
    plane.extend(Plane<float>::margin);
}

}  // namespace

TEST_CASE("the B-spline reproduces a cubic, up to its known smoothing") {
    Plane<float> coefficients({9, 9});
    paint(coefficients, [](double x, double y) { return x * x * x + y * y; });
    const double x = 3.3, y = 4.85;
    CHECK(detail::spline_at(coefficients, 3.3F, 4.85F) == near(x * x * x + x + y * y + 1.0 / 3, 1e-6));
}

TEST_CASE("a warp in packs is the spline at each point, across the flow's edges and the frame's") {
    const detail::Size size{37, 11};
    Plane<float> spline(size), warped(size);
    detail::VectorPlane<float> flow(size);
    paint(spline, [](double x, double y) { return std::sin(x * y + x); });
    paint(flow.x, [](double x, double y) { return (x > 20 ? 3 : -0.4) + 0.5 * std::sin(x + y); });
    paint(flow.y, [](double x, double y) { return 0.3 * (y - 6) + 0.4 * std::cos(x); });
    detail::warp<detail::BestTarget>(spline, flow, warped);
    detail::for_each_pixel(warped, [&](const detail::Pixel& p) {
        const float x = std::clamp(static_cast<float>(p.x) + flow.x.row(0)[p.i], 0.F, 36.F);
        const float y = std::clamp(static_cast<float>(p.y) + flow.y.row(0)[p.i], 0.F, 10.F);
        CHECK(std::abs(warped.row(0)[p.i] - detail::spline_at(spline, x, y)) < 1e-5);
    });
}

TEST_CASE("relaxation in tiles is plain red-black relaxation") {
    std::mt19937 engine(5);
    std::uniform_real_distribution<double> unit;
    for (const detail::Size size : {detail::Size{1, 1}, detail::Size{7, 30}, detail::Size{251, 9}}) {
        detail::FieldSystem<float> system(size);
        detail::VectorPlane<float> flow(size), relaxed(size);
        for (Plane<float>* plane :
             {&flow.x, &flow.y, &system.b.x, &system.b.y, &system.links.x, &system.links.y})
            paint(*plane, [&](double, double) { return unit(engine); });
        for (Plane<float>* plane : {&system.inverse_xx, &system.inverse_xy, &system.inverse_yy})
            paint(*plane, [&](double, double) { return 0.2 * unit(engine); });
        detail::relax_red_black<detail::BestTarget>(system, flow, {.sweeps = 5, .overrelaxation = 1.5},
                                                    relaxed);

        using One = detail::Pack<float, 1>;
        for (Index half = 0; half < 10; ++half) {
            detail::for_each_pixel(flow.x, [&, down = flow.x.stride()](const detail::Pixel& p) {
                if ((p.x + p.y + half) % 2 != 0) return;
                auto pulled = system.b.at<One>(p.i);
                if (p.x > 0) pulled += system.links.x.at<One>(p.i - 1) * flow.at<One>(p.i - 1);
                if (p.y > 0) pulled += system.links.y.at<One>(p.i - down) * flow.at<One>(p.i - down);
                if (p.x + 1 < size.width) pulled += system.links.x.at<One>(p.i) * flow.at<One>(p.i + 1);
                if (p.y + 1 < size.height) pulled += system.links.y.at<One>(p.i) * flow.at<One>(p.i + down);
                const detail::Sym2<One> inverse{system.inverse_xx.at<One>(p.i),
                                                system.inverse_xy.at<One>(p.i),
                                                system.inverse_yy.at<One>(p.i)};
                flow.set(p.i, flow.at<One>(p.i) + One(1.5) * (inverse * pulled - flow.at<One>(p.i)));
            });
        }
        float worst = 0;
        detail::for_each_pixel(flow.x, [&](const detail::Pixel& p) {
            worst = std::max(worst, squared(flow.at<One>(p.i) - relaxed.at<One>(p.i))[0]);
        });
        CHECK(std::sqrt(worst) < 1e-5);
    }
}

TEST_CASE("the noise is measured in spite of a smooth mismatch, occlusions and masks") {
    std::mt19937 engine(2);
    std::normal_distribution<double> noise(0, 0.02);
    Plane<float> change({120, 90}), trust({120, 90});
    paint(change, [&](double x, double y) {
        return (x < 50 || y < 3 ? 20 : 1) * noise(engine) + 0.3 * std::sin(x / 9);
    });
    paint(trust, [](double x, double) { return x < 50 ? 0 : 1; });
    CHECK(detail::noise_in(change, trust) / 0.02 == near(1, 0.15));
    trust.fill(0);
    CHECK(detail::noise_in(change, trust) == 0);
}

TEST_CASE("the weighted median moves a motion edge onto the image's edge") {
    const detail::Size size{24, 9};
    Plane<float> image(size), reliability(size);
    detail::VectorPlane<float> flow(size), out(size);
    paint(image, [](double x, double) { return x < 10 ? 0 : 0.5; });
    paint(reliability, [](double, double) { return 1; });
    paint(flow.x, [](double x, double) { return x < 11 ? -1 : 3; });
    detail::weighted_median<detail::BestTarget>(flow, image, reliability, {4, 1, 12}, out);
    CHECK(out.x.row(4)[9] == near(-1, 1e-3));
    CHECK(out.x.row(4)[10] == near(3, 1e-3));
    CHECK(out.y.row(4)[10] == 0);
}

TEST_CASE("a time line's solution satisfies both of its chains") {
    using P = detail::Pack<double, 1>;
    using Line = detail::TimeLine<P>;
    constexpr int n = 8;
    const auto r = random_tensor<xt::xtensor<double, 2>>({6, n + 1}, 3, 0.1, 2);
    const auto k = [&](int t) { return r(0, t); };
    const auto c = [&](int t) { return t > 0 && t < n ? r(1, t) : 0; };
    std::vector<double> scratch(n * Line::scratch_per_field);
    Line line(scratch.data(), k(0));
    for (int t = 0; t < n; ++t)
        line.eliminate(t, r(2, t), r(3, t), {k(t + 1), c(t + 1)}, {r(4, t), 0}, {r(5, t), 0});
    Eigen::VectorXd q = Eigen::VectorXd::Zero(n + 2), u = q;  // shifted by one
    for (int t = n - 1; t >= 0; --t) {
        const auto x = line.substitute(t, {k(t + 1), c(t + 1)});
        q(t + 1) = x.q.x[0];
        u(t + 1) = x.u.x[0];
    }
    for (int t = 0, i = 1; t < n; ++t, ++i) {
        CHECK(u(i) - r(2, t) * q(i) + k(t) * (q(i - 1) - q(i)) + k(t + 1) * (q(i + 1) - q(i)) ==
              near(r(4, t), 1e-12));
        CHECK(q(i) + r(3, t) * u(i) - c(t) * (u(i - 1) - u(i)) - c(t + 1) * (u(i + 1) - u(i)) ==
              near(r(5, t), 1e-12));
    }
}

TEST_CASE("the split of a uniform wave follows its closed form, in float and for long cutoffs") {
    for (const double cutoff : {8.0, 400.0}) {
        for (const double period : {0.7 * cutoff, 2 * cutoff}) {
            const auto fields = static_cast<Index>(8 * cutoff);
            detail::Split<float, detail::BestTarget> split(fields, {1, 1}, cutoff, 1);
            detail::VectorPlane<float> flow({1, 1});
            const Plane<float> no_edges({1, 1});
            for (Index t = 0; t < fields; ++t) {
                flow.fill(static_cast<float>(
                    std::cos(2 * std::numbers::pi * (static_cast<double>(t) - 4 * cutoff) / period)));
                split.observe(t, flow, no_edges);
            }
            split.solve(0);
            const double ratio = std::sin(std::numbers::pi / period) / std::sin(std::numbers::pi / cutoff);
            CHECK(split.steady().at(fields / 2, 0, 0, 0) == near(1 / (1 + std::pow(ratio, 4)), 1e-3));
        }
    }
}

}  // namespace flowsplit::test
