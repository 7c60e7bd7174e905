#pragma once

#include <cmath>
#include <functional>
#include <numbers>
#include <random>
#include <vector>

#include "flowsplit/core/result.hpp"
#include "flowsplit/detail/vec2.hpp"

namespace flowsplit::test {

using Point = detail::Vec2<double>;

/// Plane waves from 5 to 100 pixels long, which can be evaluated exactly anywhere.
class Texture {
public:
    explicit Texture(unsigned seed) {
        std::mt19937 engine(seed);
        const auto uniform = [&] { return static_cast<double>(engine()) / 0x1p32; };
        for (int k = 0; k < 24; ++k) {
            const double frequency = 2 * std::numbers::pi / (5 * std::pow(20, k / 23.0));
            const double angle = 2.4 * k + uniform();
            waves_.push_back({frequency * Point{std::cos(angle), std::sin(angle)}, 7 * uniform()});
        }
    }

    double operator()(Point p) const {
        double sum = 0.5;
        for (const Wave& wave : waves_) sum += 0.035 * std::sin(dot(wave.direction, p) + wave.phase);
        return sum;
    }

private:
    struct Wave {
        Point direction;
        double phase;
    };
    std::vector<Wave> waves_;
};

/// A background that pans and swings, and perhaps a disc that travels over it. Its true flow is known.
struct Scene {
    Shape shape{13, 40, 48};
    Point pan{};
    Point swing{};  ///< The amplitude.
    double period = 4;
    double disc_radius = 0;
    Point disc_velocity{};
    double noise = 0;  ///< The standard deviation.
    unsigned seed = 1;

    [[nodiscard]] Point swung(double t) const {
        return std::sin(2 * std::numbers::pi * t / period + 0.7) * swing;
    }

    [[nodiscard]] Point from_disc(double t, Point p) const {
        const Point centre{static_cast<double>(shape[2]) / 2, static_cast<double>(shape[1]) / 2};
        return p - centre - (t - static_cast<double>(shape[0]) / 2) * disc_velocity;
    }

    /// Calls visit(t, point, flat index) for the samples of the first `frames` frames.
    void for_each(std::size_t frames, const std::function<void(double, Point, std::size_t)>& visit) const {
        for (std::size_t t = 0, i = 0; t < frames; ++t) {
            for (std::size_t y = 0; y < shape[1]; ++y) {
                for (std::size_t x = 0; x < shape[2]; ++x) {
                    visit(static_cast<double>(t), {static_cast<double>(x), static_cast<double>(y)}, i++);
                }
            }
        }
    }

    [[nodiscard]] Volume<float> render() const {
        const Texture back(seed), front(seed + 100);
        std::mt19937 engine(seed);
        Volume<float> clip(shape);
        for_each(shape[0], [&](double t, Point p, std::size_t i) {
            double grey = back(p - t * pan - swung(t));
            const Point local = from_disc(t, p);
            const double cover =
                disc_radius > 0 ? std::min(disc_radius + 0.5 - std::sqrt(squared(local)), 1.0) : 0;
            if (cover > 0) grey += cover * (front(local) + 0.1 - grey);
            clip.data()[i] = static_cast<float>(grey + noise * std::sqrt(12.0) *
                                                           (static_cast<double>(engine()) / 0x1p32 - 0.5));
        });
        return clip;
    }

    /// Mean endpoint errors, in pixels per frame.
    struct Errors {
        double steady = 0;
        double oscillating = 0;
        double whole = 0;
    };

    template <Scalar Real>
    [[nodiscard]] Errors errors(const Decomposition<Real>& flow) const {
        Errors mean;
        const double share = 1 / static_cast<double>((shape[0] - 1) * shape[1] * shape[2]);
        for_each(shape[0] - 1, [&](double t, Point p, std::size_t i) {
            const bool on_disc = squared(from_disc(t, p)) < disc_radius * disc_radius;
            const auto at = [&](const Flow<Real>& u) { return Point{u.data()[2 * i], u.data()[2 * i + 1]}; };
            const Point steady = at(flow.steady) - (on_disc ? disc_velocity : pan);
            const Point oscillating = at(flow.oscillating) - (on_disc ? Point{} : swung(t + 1) - swung(t));
            mean.steady += share * std::sqrt(squared(steady));
            mean.oscillating += share * std::sqrt(squared(oscillating));
            mean.whole += share * std::sqrt(squared(steady + oscillating));
        });
        return mean;
    }

    /// The share of the swing that `part` takes, by projection onto it, over the middle third of the clip.
    [[nodiscard]] double share_of_swing(const Flow<float>& part) const {
        double along = 0;
        double norm = 0;
        for_each(2 * shape[0] / 3, [&](double t, Point, std::size_t i) {
            if (3 * t < static_cast<double>(shape[0])) return;
            const Point step = swung(t + 1) - swung(t);
            along += dot(step, Point{part.data()[2 * i], part.data()[2 * i + 1]});
            norm += squared(step);
        });
        return along / norm;
    }
};

}  // namespace flowsplit::test
