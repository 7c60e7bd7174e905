// Two pictures that differ in one place are shown in a loop with blanks between them, which hides the change
// from people. The paper finds it in u2, while Weickert–Schnörr and Horn–Schunck miss it.
#include <cstdio>

#include "experiments/support.hpp"

namespace {

using namespace experiment;
using flowsplit::Variant;

/// A mottled wall, on which the second picture has a dark spot.
Frames generated_pair() {
    return scene::film({2, 72, 96}, [](double t, Point p) {
        return scene::texture(p) - 0.3 * t * scene::cover(6 - std::abs(p - Point(64, 28)));
    });
}

/// Picture A, a blank, picture B, a blank.
Frames with_blanks(const Frames& pair) {
    Frames loop({4, pair.shape(1), pair.shape(2)}, 0.5);
    for (const std::size_t i : {0U, 1U}) std::copy_n(&pair(i, 0, 0), pair.size() / 2, &loop(2 * i, 0, 0));
    return loop;
}

/// The box round the pixels that differ by more than 20 of 255 levels, as its least and greatest corner.
std::pair<Point, Point> changed_box(const Frames& pair) {
    Point least(HUGE_VAL, HUGE_VAL), greatest = -least;
    for (std::size_t y = 0; y < pair.shape(1); ++y) {
        for (std::size_t x = 0; x < pair.shape(2); ++x) {
            if (std::abs(pair(1, y, x) - pair(0, y, x)) <= 20.0 / 255) continue;
            const Point p = scene::point_at(y, x);
            least = {std::min(least.real(), p.real()), std::min(least.imag(), p.imag())};
            greatest = {std::max(greatest.real(), p.real()), std::max(greatest.imag(), p.imag())};
        }
    }
    return {least, greatest};
}

void find_change(const Arguments& arguments) {
    const Frames pair = arguments.size() > 1 ? read_clip({.inputs = {arguments.begin() + 1, arguments.end()}})
                                             : generated_pair();
    const Frames clip = with_blanks(pair);
    const auto solve = [&](Variant variant) {
        Paper options = paper_settings(1, 1, variant);
        options.derivatives = flowsplit::Derivatives::looped;
        return split(clip, options);
    };
    const Split parts = solve(Variant::decomposition);
    const std::vector<NamedFlow> flows{{"u1", parts.steady},
                                       {"u2", parts.oscillating},
                                       {"Weickert-Schnoerr", solve(Variant::weickert_schnoerr).steady},
                                       {"Horn-Schunck", solve(Variant::horn_schunck).steady}};

    const auto box = changed_box(pair);
    const auto on_change = [&](double, Point p) {
        const Point from = p - box.first, to = box.second - p;
        return std::min({from.real(), from.imag(), to.real(), to.imag()}) >= 0;
    };
    std::printf("The change: x %g to %g, y %g to %g\n", box.first.real(), box.second.real(), box.first.imag(),
                box.second.imag());
    std::printf("%-18s %10s %16s\n", "flow", "mean|u|", "energy-on-change");
    for (const auto& [name, flow] : flows) {
        std::printf("%-18s %10.3g %16.3f\n", name.c_str(), mean_speed(in_unit_cube(flow, clip)),
                    energy_share(flow, on_change));
    }
    draw(arguments[0], clip, flows, 0.18, 4);
}

}  // namespace

int main(int argc, char** argv) { return run(argc, argv, "OUT [PICTURE_A PICTURE_B]", 1, 3, find_change); }
