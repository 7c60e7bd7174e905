#include "read/interleaving.hpp"

#include <Eigen/Core>

#include "media/colour.hpp"

namespace flowsplit::common {
namespace {

/// Block means, which even out noise and small motion, with no mean and a length of 1.
Eigen::VectorXd coarse_pattern(const Frame& frame) {
    constexpr std::size_t side = 24;
    const FrameFormat coarse{.height = std::min(frame.format.height, side),
                             .width = std::min(frame.format.width, side)};
    std::vector<double> grey(frame.format.pixels());
    to_grey<double>(frame, std::nullopt, grey);
    Eigen::VectorXd pattern(coarse.pixels());
    resample(grey, frame.format, {pattern.data(), coarse.pixels()}, coarse);
    pattern.array() -= pattern.mean();
    return pattern.normalized();
}

}  // namespace

std::optional<std::size_t> pictures_taking_turns(Source& source) {
    constexpr std::size_t most_pictures = 4, fewest_turns = 3;
    const std::size_t count = source.reach(most_pictures * fewest_turns);
    if (count < 2 * fewest_turns) return std::nullopt;
    std::vector<Eigen::VectorXd> patterns;
    try {
        while (patterns.size() < count) patterns.push_back(coarse_pattern(source.read(patterns.size())));
    } catch (const Failure&) {
        return std::nullopt;  // It is told when that frame is wanted.
    }
    const auto unlikeness = [&](std::size_t apart) {
        double sum = 0;
        for (std::size_t t = apart; t < count; ++t)
            sum += (patterns[t] - patterns[t - apart]).squaredNorm() / 2;
        return sum / static_cast<double>(count - apart);  // 1 less the correlation.
    };
    // Neighbours that are so unlike cannot be followed, even if they are times.
    if (unlikeness(1) < 0.3) return std::nullopt;
    for (std::size_t pictures = 2; pictures * fewest_turns <= count; ++pictures) {
        if (unlikeness(pictures) < unlikeness(1) / 3) return pictures;
    }
    return std::nullopt;
}

bool picture_jumps_at(Source& source, std::size_t frame) {
    constexpr double times_the_usual = 10, least_unlikeness = 0.01;
    std::vector<Eigen::VectorXd> patterns;
    try {
        for (std::size_t t = frame - 2; t < frame + 2; ++t)
            patterns.push_back(coarse_pattern(source.read(t)));
    } catch (const Failure&) {
        return false;  // It is told when that frame is wanted.
    }
    const auto unlikeness = [&](std::size_t t) { return (patterns[t] - patterns[t - 1]).squaredNorm() / 2; };
    return unlikeness(2) >
           std::max(times_the_usual * std::max(unlikeness(1), unlikeness(3)), least_unlikeness);
}

}  // namespace flowsplit::common
