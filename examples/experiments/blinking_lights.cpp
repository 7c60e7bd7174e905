// Lights blink beside things that move steadily. The paper finds a Ferris wheel in u1 and its lights in u2.
#include <cstdio>

#include "experiments/support.hpp"
#include "options/values.hpp"

namespace {

using namespace experiment;

constexpr Point hub(50, 48);
constexpr double wheel_radius = 38, turn = 0.012;  // radians a frame

/// A turning wheel, beside a column of lamps that blink with a period of 4.
Frames generated_wheel() {
    return scene::film({32, 96, 144}, [](double t, Point p) {
        const Point q = (p - hub) * std::polar(1.0, -turn * t);
        const double rim = 3 - std::abs(std::abs(q) - wheel_radius);
        const double spokes =
            std::min(1.5 - std::abs(q) * std::abs(std::sin(6 * std::arg(q))) / 6, wheel_radius - std::abs(q));
        double grey =
            std::lerp(0.5 * scene::texture(p), 0.2 + scene::texture(q), scene::cover(std::max(rim, spokes)));
        for (int lamp = 0; lamp < 5; ++lamp) {
            const double glow = std::exp(-std::norm(p - Point(120, 16 + 16 * lamp)) / 16);
            grey += glow * (0.35 + 0.3 * std::sin(scene::two_pi * t / 4 + lamp));
        }
        return grey;
    });
}

/// The flow along the rim of that wheel in the middle of the clip, over the rim's true speed.
double share_of_turn(const Flow& flow) {
    constexpr int places = 64;
    double sum = 0;
    for (int i = 0; i < places; ++i) {
        const Point spoke = std::polar(wheel_radius, scene::two_pi * i / places), p = hub + spoke;
        const double* u = &flow(16, std::lround(p.imag()), std::lround(p.real()), 0);
        sum += (Point(u[0], u[1]) / spoke).imag();
    }
    return sum / places / turn;
}

/// The pixels whose brightness goes to and fro: its second difference in time has an RMS above 0.04.
flowsplit::Mask blinking_pixels(const Frames& f) {
    auto mask = flowsplit::Mask::from_shape({f.shape(1), f.shape(2)});
    for (std::size_t y = 0; y < f.shape(1); ++y) {
        for (std::size_t x = 0; x < f.shape(2); ++x) {
            double sum = 0;
            for (std::size_t t = 2; t < f.shape(0); ++t)
                sum += std::pow(f(t, y, x) - 2 * f(t - 1, y, x) + f(t - 2, y, x), 2);
            mask(y, x) = std::sqrt(sum / static_cast<double>(f.shape(0) - 2)) > 0.04;
        }
    }
    return mask;
}

void find_lights(const Arguments& arguments) {
    flowsplit::common::Selection selection;
    if (arguments.size() > 1) selection.inputs = {arguments[1]};
    if (arguments.size() > 2) selection.frames = flowsplit::common::parse_frames("A:B", arguments[2]);
    if (arguments.size() > 3) selection.crop = flowsplit::common::parse_crop("X,Y,W,H", arguments[3]);
    const Frames clip = selection.inputs.empty() ? generated_wheel() : read_clip(selection);
    const flowsplit::Mask lights = blinking_pixels(clip);
    const auto on_lights = [&](double, Point p) {
        return lights(std::lround(p.imag()), std::lround(p.real()));
    };
    const auto area = static_cast<double>(std::count(lights.begin(), lights.end(), true));
    std::printf("The share of pixels that blink is %.3f\n", area / static_cast<double>(lights.size()));

    std::vector<NamedFlow> flows;
    std::printf("%-8s %12s %12s %12s\n", "weights", "u1-on-lights", "u2-on-lights", "wheel-in-u1");
    const auto report = [&](const std::string& weights, const Split& result) {
        std::printf("%-8s %12.3f %12.3f %12.3f\n", weights.c_str(), energy_share(result.steady, on_lights),
                    energy_share(result.oscillating, on_lights),
                    selection.inputs.empty() ? share_of_turn(result.steady) : NAN);
        flows.push_back({weights + " u1", result.steady});
        flows.push_back({weights + " u2", result.oscillating});
    };
    report("paper", split(clip, paper_settings(1, 0.25)));
    report("pixel", split(clip, Paper{.cutoff = 10, .lambda = 1}));  // pixel units, and no edges in u1
    draw(arguments[0], clip, flows, 0.18, 1);
}

}  // namespace

int main(int argc, char** argv) { return run(argc, argv, "OUT [CLIP [A:B [X,Y,W,H]]]", 1, 4, find_lights); }
