#pragma once

#include <array>
#include <cstddef>

#include "flowsplit/operators/gradient.hpp"
#include "flowsplit/paper/problem.hpp"

// What `energy` and FixedPoint both build from the public operators.
namespace flowsplit::detail {

template <Scalar Own, Scalar Real, Diffusivity Nu>
Flow<double> in_grid_units(const Problem<Own, Nu>& problem, const Flow<Real>& flow, const char* name) {
    problem.require_flow(flow, name);
    Flow<double> u(flow.shape());
    const auto to_pixels = problem.to_pixels();
    for (std::size_t i = 0; i < u.size(); ++i) u.data()[i] = flow.data()[i] / to_pixels[i % 2];
    return u;
}

/// Returns the sum of ν(|∇₃u1|²) over the samples, and sets `diffusion` to div₃(ν′ ∇₃u1).
template <Scalar Real, Diffusivity Nu>
double smoothness_term(const Problem<Real, Nu>& problem, const Flow<double>& u1, Flow<double>& diffusion) {
    const Shape shape = problem.shape();
    const Spacing& h = problem.spacing();
    const Stencil stencil = problem.options().stencil;
    std::array<Gradient<double>, 2> du;
    Volume<double> s(shape, 0.0);
    for (std::size_t j = 0; j < 2; ++j) {
        Volume<double> component(shape);
        for (std::size_t i = 0; i < s.size(); ++i) component.data()[i] = u1.data()[2 * i + j];
        du[j] = gradient(component, h, stencil);
        if (!problem.is_smooth_in_time()) du[j][0].fill(0);
    }
    // A central difference belongs to its own sample. A compact one is shared by its two ends.
    const auto for_each_edge = [&](const auto& visit) {
        for (std::size_t axis = 0; axis < 3; ++axis) {
            for_each_difference<double>(
                shape, axis, h, stencil, [&](std::size_t at, auto, std::size_t to, auto) {
                    for (auto& d : du) visit(d[axis].data()[at], at, stencil == Stencil::compact ? to : at);
                });
        }
    };
    for_each_edge([&](double d, std::size_t a, std::size_t b) {
        s.data()[a] += d * d / 2;
        s.data()[b] += d * d / 2;
    });
    double sum = 0;
    Volume<double> slope(shape);
    for (std::size_t i = 0; i < s.size(); ++i) {
        const auto [value, derivative] = problem.penalty(s.data()[i]);
        sum += value;
        slope.data()[i] = derivative;
    }
    for_each_edge(
        [&](double& d, std::size_t a, std::size_t b) { d *= (slope.data()[a] + slope.data()[b]) / 2; });
    diffusion = Flow<double>(u1.shape());
    for (std::size_t j = 0; j < 2; ++j) {
        const Volume<double> component = divergence(du[j], h, stencil);
        for (std::size_t i = 0; i < s.size(); ++i) diffusion.data()[2 * i + j] = component.data()[i];
    }
    return sum;
}

}  // namespace flowsplit::detail
