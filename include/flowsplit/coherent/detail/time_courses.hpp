#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <span>
#include <vector>

#include "flowsplit/detail/plane.hpp"
#include "flowsplit/detail/wild_samples.hpp"

// Finds the courses in time along which some small part of the picture moves faintly against its
// surroundings.
namespace flowsplit::detail {

/// A number for each field, of length 1 as a vector.
using Course = std::vector<double>;

/// The mean flow of each block of 16 × 16 pixels in each field.
class BlockFlows {
public:
    BlockFlows(Index fields, Size size)
        : fields_(static_cast<std::size_t>(fields)),
          blocks_{size.width / side, size.height / side},
          means_(2 * fields_ * static_cast<std::size_t>(blocks_.width * blocks_.height)) {}

    /// Different fields may be given at the same time. One that is never given has no part in any course.
    template <class Real>
    void observe(Index field, const VectorPlane<Real>& flow) {
        for (Index block = 0; block < blocks_.width * blocks_.height; ++block) {
            for (Index axis = 0; axis < 2; ++axis) {
                const Plane<Real>& component = axis == 0 ? flow.x : flow.y;
                Real sum = 0;
                for (Index y = 1; y < side; y += 2) {
                    const Real* const row =
                        component.row(block / blocks_.width * side + y) + block % blocks_.width * side;
                    for (Index x = 1; x < side; x += 2) sum += row[x];
                }
                series(2 * block + axis)[static_cast<std::size_t>(field)] =
                    static_cast<float>(4 * sum / (side * side));
            }
        }
    }

    /// Up to `most` courses at right angles to each other, the clearest first. It uses up the flows.
    std::vector<Course> find_courses(int most) && {
        std::vector<Course> courses;
        while (std::ssize(courses) < most) {
            Candidate best;
            for (Index top = 0; top + 2 < blocks_.height; top += 2) {
                for (Index left = 0; left + 2 < blocks_.width; left += 2) {
                    Candidate candidate = strongest_of(contrasts(left, top));
                    if (candidate.clarity > best.clarity) best = std::move(candidate);
                }
            }
            if (best.clarity < least_clarity) break;
            for (Index k = 0; k < 2 * blocks_.width * blocks_.height; ++k) take_off(best.course, series(k));
            courses.push_back(std::move(best.course));
        }
        return courses;
    }

private:
    static constexpr Index side = 16;
    static constexpr Index tile = 5;  // blocks
    static constexpr double least_clarity = 3;
    static constexpr float faint_speed = 0.25F;  // pixels per frame

    using Tile = std::vector<std::vector<float>>;

    struct Candidate {
        Course course{};
        double clarity = 0;  ///< Its energy over that of the strongest course of noise.
    };

    std::span<float> series(Index k) {
        return std::span(means_).subspan(static_cast<std::size_t>(k) * fields_, fields_);
    }

    static double along(const Course& course, std::span<const float> series) {
        return std::inner_product(course.begin(), course.end(), series.begin(), 0.0);
    }

    /// Returns the energy that it has taken.
    static double take_off(const Course& course, std::span<float> series) {
        const double share = along(course, series);
        for (std::size_t t = 0; t < series.size(); ++t) series[t] -= static_cast<float>(share * course[t]);
        return share * share;
    }

    static double energy_of(std::span<const float> series) {
        return std::inner_product(series.begin(), series.end(), series.begin(), 0.0);
    }

    /// The flows of a tile's blocks about their median, but for those that a pair of frames sees well enough.
    Tile contrasts(Index left, Index top) {
        Tile faint;
        for (Index axis = 0; axis < 2; ++axis) {
            Tile own;
            for (Index y = top; y < std::min(top + tile, blocks_.height); ++y) {
                for (Index x = left; x < std::min(left + tile, blocks_.width); ++x) {
                    const auto flow = series(2 * (y * blocks_.width + x) + axis);
                    own.emplace_back(flow.begin(), flow.end());
                }
            }
            std::vector<float> now(own.size());
            for (std::size_t t = 0; t < fields_; ++t) {
                for (std::size_t k = 0; k < own.size(); ++k) now[k] = own[k][t];
                const float usual = quantile(now, 0.5);
                for (auto& flow : own) flow[t] -= usual;
            }
            for (auto& flow : own) {
                if (std::ranges::all_of(flow, [](float v) { return std::abs(v) < faint_speed; }))
                    faint.push_back(std::move(flow));
            }
        }
        return faint;
    }

    /// The first principal component, by power iteration from the strongest series.
    static Course principal(const Tile& flows) {
        const auto& start =
            *std::ranges::max_element(flows, {}, [](const auto& flow) { return energy_of(flow); });
        Course course(start.begin(), start.end());
        for (int round = 0; round < 5; ++round) {
            Course next(course.size());
            for (const auto& flow : flows) {
                const double share = along(course, flow);
                for (std::size_t t = 0; t < next.size(); ++t) next[t] += share * flow[t];
            }
            const double length =
                std::sqrt(std::inner_product(next.begin(), next.end(), next.begin(), 1e-60));
            for (std::size_t t = 0; t < next.size(); ++t) course[t] = next[t] / length;
        }
        return course;
    }

    /// Motion on an ellipse has two components, so the third stands for the noise.
    static Candidate strongest_of(Tile flows) {
        if (flows.size() < 12) return {};
        Candidate first;
        std::array<double, 3> energies{};
        for (double& energy : energies) {
            const Course course = principal(flows);
            for (auto& flow : flows) energy += take_off(course, flow);
            if (first.course.empty()) first.course = course;
        }
        first.clarity = energies[0] / (energies[2] + 1e-5 * static_cast<double>(first.course.size()));
        return first;
    }

    std::size_t fields_;
    Size blocks_;
    std::vector<float> means_;
};

}  // namespace flowsplit::detail
