// A clip of a rotating sphere is repeated 1, 2, 4 and 8 times in the same unit of time. The paper finds that
// u2 grows with that frequency, and that u1 is about a fifth of it.
#include <cstdio>

#include "experiments/support.hpp"

namespace {

using namespace experiment;

/// A mottled sphere that turns by 0.02 radians a frame, before stripes.
Frames generated_sphere() {
    static constexpr double radius = 24;
    return scene::film({12, 64, 64}, [](double t, Point p) {
        const Point q = (p - Point(31.5, 31.5)) / radius;
        const double longitude = std::atan2(q.real(), std::sqrt(std::max(1 - std::norm(q), 0.0))) - 0.02 * t;
        const double surface = scene::texture(radius * Point(longitude, q.imag()));
        return std::lerp(0.3 + 0.1 * std::sin(0.5 * p.real()), surface,
                         scene::cover(radius * (1 - std::abs(q))));
    });
}

Frames repeated(const Frames& clip, std::size_t times) {
    auto longer = Frames::from_shape({times * clip.shape(0), clip.shape(1), clip.shape(2)});
    for (std::size_t i = 0; i < times; ++i)
        std::copy_n(clip.data(), clip.size(), longer.data() + i * clip.size());
    return longer;
}

void compare_frequencies(const Arguments& arguments) {
    const Frames once = arguments.size() > 1 ? read_clip({.inputs = {arguments[1]}}) : generated_sphere();
    std::vector<NamedFlow> flows;
    std::printf("%5s %9s %9s %7s\n", "times", "mean|u1|", "mean|u2|", "u1/u2");
    for (const std::size_t times : {1U, 2U, 4U, 8U}) {
        const Frames clip = repeated(once, times);
        const Split result = split(clip, paper_settings(1, 0.25));
        const double u1 = mean_speed(in_unit_cube(result.steady, clip));
        const double u2 = mean_speed(in_unit_cube(result.oscillating, clip));
        std::printf("%5zu %9.3g %9.3g %7.3f\n", times, u1, u2, u1 / u2);
        flows.push_back({"u1, " + std::to_string(times) + "x", result.steady});
        flows.push_back({"u2, " + std::to_string(times) + "x", result.oscillating});
    }
    draw(arguments[0], once, flows, 0, 2);
}

}  // namespace

int main(int argc, char** argv) { return run(argc, argv, "OUT [CLIP]", 1, 2, compare_frequencies); }
