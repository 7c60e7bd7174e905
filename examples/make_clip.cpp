// Writes the demonstration clip: a balloon travels over a landscape that shakes.
//
//     make_clip OUT.npy
//
// The balloon moves by (1.5, −0.5) pixels a frame. The landscape swings with an amplitude of 1.5 pixels and a
// period of 6 frames.
#include <array>
#include <cstdint>
#include <flowsplit/io/npy.hpp>
#include <iostream>

#include "scenes/scene.hpp"

namespace {

using scene::cover, scene::noise, scene::Point;
using Color = std::array<double, 3>;

void paint(Color& color, const Color& over, double share, double light) {
    for (std::size_t c = 0; c < 3; ++c) color[c] += share * (light * over[c] - color[c]);
}

Color landscape(Point p) {
    Color color{0.42, 0.62, 0.88};
    const double grain = scene::texture(p);
    const double cloud = 0.3 + noise({p.real() / 30, p.imag() / 12}) + 1.6 * (grain - 0.5);
    paint(color, {1, 0.98, 0.96}, 0.5 + 0.5 * std::tanh(2 * cloud - 0.6), 1);
    constexpr std::array<Color, 3> hills{{{0.42, 0.5, 0.62}, {0.3, 0.48, 0.34}, {0.5, 0.56, 0.24}}};
    double level = 112;
    for (const Color& hill : hills) {
        const double ridge = level + 34 * noise({p.real() / 36, level}) + 6 * noise({p.real() / 7, level});
        paint(color, hill, cover(p.imag() - ridge), 2 * grain);
        level += 30;
    }
    return color;
}

/// `p` is measured from the balloon's centre.
void paint_balloon(Color& color, Point p) {
    constexpr double radius = 36;
    if (std::abs(p.real()) > 1.1 * radius || std::abs(p.imag()) > 1.7 * radius) return;
    const double grain = scene::texture(p + Point(500, 500));
    const double y = p.imag() / radius, taper = 1 - 0.3 * std::pow(std::max(y, 0.0), 2);
    const Point round(p.real() / taper / radius, y > 0 ? y / 1.25 : y);
    const double longitude = round.real() / std::sqrt(std::max(1.05 - round.imag() * round.imag(), 0.05));
    Color cloth{0.86, 0.18, 0.14};
    paint(cloth, {1, 0.8, 0.25}, cover(2 * std::cos(11 * longitude)), 1);
    paint(color, cloth, cover(radius * (1 - std::abs(round))), 0.25 + 1.4 * grain - 0.15 * round.real());
    const double basket = std::min(7 - std::abs(p.real()), 6 - std::abs(p.imag() - 1.25 * radius - 5));
    paint(color, {0.4, 0.25, 0.12}, cover(basket), 2 * grain);
}

}  // namespace

int main(int argc, char** argv) try {
    if (argc != 2 || argv[1][0] == '-') {
        std::cerr << "usage: make_clip OUT.npy\n";
        return 2;
    }
    constexpr std::size_t frames = 48, height = 200, width = 300, period = 6;
    auto clip = xt::xtensor<std::uint8_t, 4>::from_shape({frames, height, width, 3});
    for (std::size_t pixel = 0; pixel < height * width; ++pixel) {
        const std::size_t y = pixel / width, x = pixel % width;
        const Point p = scene::point_at(y, x);
        std::array<Color, period> backdrop{};
        for (std::size_t frame = 0; frame < frames; ++frame) {
            const auto t = static_cast<double>(frame);
            if (frame < period)
                backdrop[frame] = landscape(p - Point(0.9, 1.2) * std::cos(scene::two_pi * t / period));
            Color color = backdrop[frame % period];
            paint_balloon(color, p - Point(112, 92) - t * Point(1.5, -0.5));
            for (std::size_t c = 0; c < 3; ++c) {
                clip(frame, y, x, c) =
                    static_cast<std::uint8_t>(std::lrint(255 * std::clamp(color[c], 0.0, 1.0)));
            }
        }
    }
    flowsplit::write_npy(argv[1], clip);
} catch (const std::exception& error) {
    std::cerr << "make_clip: " << error.what() << '\n';
    return 1;
}
