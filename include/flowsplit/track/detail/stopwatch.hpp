#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <utility>
#include <vector>

#include "flowsplit/track/paths.hpp"

namespace flowsplit::detail::paths {

enum class Stage : std::uint8_t {
    reading,
    rough_paths,
    layers,
    comparison,
    appearance,
    fit,
    check,
    writing,
    deformation
};

/// Shares the time that passes among the stages.
class Stopwatch {
public:
    /// Gives this stage the time since the last call.
    void charge(Stage stage) {
        const Clock::time_point now = Clock::now();
        spent_[static_cast<std::size_t>(stage)] += now - std::exchange(last_, now);
    }

    [[nodiscard]] std::vector<StageTime> times() const {
        std::vector<StageTime> all(names.size());
        for (std::size_t k = 0; k < names.size(); ++k) all[k] = {names[k], spent_[k].count()};
        return all;
    }

private:
    using Clock = std::chrono::steady_clock;

    static constexpr std::array names{"reading", "rough_paths", "layers",  "comparison", "appearance",
                                      "fit",     "check",       "writing", "deformation"};

    Clock::time_point last_ = Clock::now();
    std::array<std::chrono::duration<double>, names.size()> spent_{};
};

}  // namespace flowsplit::detail::paths
