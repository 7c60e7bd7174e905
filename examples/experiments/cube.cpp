// A cube travels over a background that oscillates diagonally with a period of 4 frames. The paper finds the
// cube in u1 and the background in u2. Its background moves by 5% of the frame a step.
#include <cstdio>

#include "experiments/support.hpp"
#include "options/values.hpp"

namespace {

using namespace experiment;

constexpr std::size_t frames = 60, size = 96;
constexpr Point cube_velocity(0.6, 0.2);

/// How far the point is inside the cube.
double depth_in_cube(double t, Point p) {
    const Point local = p - Point(30, 42) - t * cube_velocity;
    return 14 - std::max(std::abs(local.real()), std::abs(local.imag()));
}

Point background_shift(double t, double step) { return step * Point(1, 1) * std::sin(scene::two_pi * t / 4); }

/// The mean distance from the true flow, in pixels per frame.
double endpoint_error(const Flow& flow, const std::function<Point(double, Point)>& truth) {
    double error = 0;
    for (std::size_t t = 0; t + 1 < frames; ++t) {
        for (std::size_t i = 0; i < size * size; ++i) {
            const Point u = truth(static_cast<double>(t), scene::point_at(i / size, i % size));
            error += std::abs(Point(flow(t, i / size, i % size, 0), flow(t, i / size, i % size, 1)) - u);
        }
    }
    return error / ((frames - 1) * size * size);
}

void compare_models(const Arguments& arguments) {
    const double percent =
        arguments.size() > 1 ? flowsplit::common::parse_number("PERCENT", arguments[1]) : 5;
    const double step = percent / 100 * size;
    const Frames clip = scene::film({frames, size, size}, [&](double t, Point p) {
        const double face = 0.15 + scene::texture(p - t * cube_velocity + 300.0);
        return std::lerp(scene::texture(p - background_shift(t, step)) - 0.1, face,
                         scene::cover(depth_in_cube(t, p)));
    });
    const auto on_cube = [](double t, Point p) { return depth_in_cube(t, p) > 0; };
    const auto true_u1 = [&](double t, Point p) { return on_cube(t, p) ? cube_velocity : Point(); };
    const auto true_u2 = [&](double t, Point p) {
        return on_cube(t, p) ? Point() : background_shift(t + 1, step) - background_shift(t, step);
    };

    std::vector<NamedFlow> flows;
    std::printf("%-9s %11s %12s %9s %9s\n", "model", "u1-on-cube", "u2-off-cube", "u1-error", "u2-error");
    const auto report = [&](const std::string& model, const Split& result) {
        std::printf("%-9s %11.3f %12.3f %9.3f %9.3f\n", model.c_str(), energy_share(result.steady, on_cube),
                    1 - energy_share(result.oscillating, on_cube), endpoint_error(result.steady, true_u1),
                    endpoint_error(result.oscillating, true_u2));
        flows.push_back({model + " u1", result.steady});
        flows.push_back({model + " u2", result.oscillating});
    };
    report("paper", split(clip, paper_settings(1e3, 1e3)));
    report("coherent", split(clip, flowsplit::Coherent{}));
    const Flow zero({frames, size, size, 2}, 0.0);
    std::printf("%-34s %9.3f %9.3f\n", "zero", endpoint_error(zero, true_u1), endpoint_error(zero, true_u2));
    draw(arguments[0], clip, flows, 0.05, std::max(1.5 * std::abs(step), 1.0));
}

}  // namespace

int main(int argc, char** argv) { return run(argc, argv, "OUT [PERCENT]", 1, 2, compare_models); }
