#pragma once

#include <algorithm>
#include <complex>
#include <span>
#include <utility>
#include <vector>

#include "flowsplit/analysis/transform.hpp"
#include "flowsplit/detail/sampling.hpp"

namespace flowsplit::detail {

/// How a small part of the picture has moved.
struct Match {
    std::complex<double> place;
    std::complex<double> motion;
    double weight = 0;

    [[nodiscard]] double squared_miss(const Transform& map) const {
        return squared_length(place + motion - map(place));
    }
};

/// The median of value(match) by the matches' weights; 0 if there are none.
template <class Value>
double weighted_median(std::span<const Match> matches, const Value& value) {
    std::vector<std::pair<double, double>> items;
    double half = 0;
    for (const Match& match : matches) {
        if (match.weight > 0) items.emplace_back(value(match), match.weight), half += match.weight / 2;
    }
    auto begin = items.begin(), end = items.end();
    while (end - begin > 1) {
        const auto middle = begin + (end - begin) / 2;
        std::nth_element(begin, middle, end);
        double below = 0;
        for (auto item = begin; item != middle; ++item) below += item->second;
        if (below < half) {
            half -= below, begin = middle;
        } else {
            end = middle;
        }
    }
    return items.empty() ? 0 : begin->first;
}

enum class Skew { none, free };

/// Minimises Σ weight |place + motion − T(place)|².
inline Transform least_squares_transform(std::span<const Match> matches, Skew freedom) {
    double total = 0;
    std::complex<double> place, motion;
    for (const Match& match : matches)
        total += match.weight, place += match.weight * match.place, motion += match.weight * match.motion;
    if (!(total > 0)) return {};
    place /= total, motion /= total;
    double spread = 1e-6 * total;  // A single place tells only a shift.
    std::complex<double> squares, turning, skewing;
    for (const Match& match : matches) {
        const std::complex<double> p = match.place - place, pull = match.weight * (match.motion - motion);
        spread += match.weight * squared_length(p), squares += match.weight * p * p;
        turning += std::conj(p) * pull, skewing += p * pull;
    }
    // The ridge keeps the skew at 0 where the places lie along one line.
    const std::complex<double> skew =
        freedom == Skew::none
            ? 0.0
            : (spread * skewing - squares * turning) / (1.01 * spread * spread - squared_length(squares));
    const std::complex<double> turn = (turning - skew * std::conj(squares)) / spread;
    return {1.0 + turn, motion - turn * place - skew * std::conj(place), skew};
}

/// The transform of most of the picture, by Geman and McClure's penalty at a scale of twice the median
/// miss. It starts from the median shift, and leaves each match with the weight that it had in the end.
inline Transform robust_transform(std::vector<Match>& matches, Skew freedom) {
    constexpr int rounds = 6;
    const std::vector<Match> given = matches;
    Transform map{.shift = {weighted_median(given, [](const Match& match) { return match.motion.real(); }),
                            weighted_median(given, [](const Match& match) { return match.motion.imag(); })}};
    for (int round = 0; round < rounds; ++round) {
        const double squared_scale =
            4 * weighted_median(given, [&](const Match& match) { return match.squared_miss(map); }) + 1e-8;
        for (std::size_t i = 0; i < given.size(); ++i) {
            const double root = squared_scale / (squared_scale + given[i].squared_miss(map));
            matches[i].weight = given[i].weight * root * root;
        }
        map = least_squares_transform(matches, freedom);
    }
    return map;
}

/// The side of the square cells that cut a frame into some 2,000 matches.
inline std::size_t match_side(std::size_t height, std::size_t width) {
    return static_cast<std::size_t>(std::sqrt(static_cast<double>(height * width) / 2000)) + 1;
}

}  // namespace flowsplit::detail
