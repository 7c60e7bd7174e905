// Solves the paper's model with a penalty ν of one's own.
#include <cmath>
#include <flowsplit/paper/solver.hpp>
#include <iostream>

#include "scenes/scene.hpp"

// Huber's penalty of s = |∇u1|²: quadratic in gradients up to the knee, and linear beyond.
struct Huber {
    double knee = 0.01;

    [[nodiscard]] double value(double s) const {
        return s <= knee * knee ? s : knee * (2 * std::sqrt(s) - knee);
    }
    [[nodiscard]] double derivative(double s) const { return s <= knee * knee ? 1 : knee / std::sqrt(s); }
};
static_assert(flowsplit::Diffusivity<Huber>);

int main() try {
    // The upper half of the picture slides right by 0.3 pixels a frame, past the lower half.
    const auto clip = scene::film({12, 40, 40}, [](double t, scene::Point p) {
        return scene::texture(p.imag() < 20 ? p - 0.3 * t : p);
    });

    const flowsplit::Solver<float, Huber> solver(flowsplit::Paper{}, Huber{.knee = 0.005});
    const auto flow = solver.solve(clip);

    const double above = flow.steady(5, 8, 20, 0), below = flow.steady(5, 32, 20, 0);
    std::cout << flowsplit::to_string(flow.status) << ": " << above << " pixels a frame above the edge, "
              << below << " below it.\n";
    return std::abs(above - 0.3) < 0.05 && std::abs(below) < 0.05 ? 0 : 1;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
