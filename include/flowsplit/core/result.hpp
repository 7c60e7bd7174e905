#pragma once

#include <functional>
#include <optional>
#include <string_view>
#include <type_traits>
#include <vector>

#include "flowsplit/core/events.hpp"
#include "flowsplit/core/tensor.hpp"

namespace flowsplit {

/// The period, in frames, at which the two parts share a motion equally unless another is set.
inline constexpr double default_cutoff = 20;

/// Why a solver stopped.
enum class Status {
    converged,        ///< The solver's accuracy was reached.
    iteration_limit,  ///< The iterations ran out first.
    cancelled,        ///< The observer returned false.
    stalled,          ///< Rounding stops all progress short of the tolerance; use double.
    small_change,     ///< The paper's stopping rule fired, which says nothing of the distance left.
    diverged,         ///< The step is too long, or the numbers overflowed; the flow is not usable.
};

/// The status as reports spell it.
constexpr std::string_view to_string(Status status) {
    switch (status) {
        case Status::converged:
            return "converged";
        case Status::iteration_limit:
            return "iteration-limit";
        case Status::cancelled:
            return "cancelled";
        case Status::stalled:
            return "stalled";
        case Status::small_change:
            return "small-change";
        case Status::diverged:
            return "diverged";
    }
    return "unknown";
}

/// What an observer is told after each iteration.
struct Progress {
    int iteration = 0;    ///< Iterations done, from 1.
    double energy = 0;    ///< The energy of the present iterate.
    double fraction = 0;  ///< An estimate of the share of the work done, from 0 to 1. It never falls.
};

/// Called on the caller's thread after each iteration. Returning false cancels the solve.
using Observer = std::function<bool(const Progress&)>;

/// A clip's motion in two parts, both in pixels per frame.
template <Scalar Real>
struct Decomposition {
    Flow<Real> steady{};       ///< u1: what travels.
    Flow<Real> oscillating{};  ///< u2: what goes to and fro. All zero for a model without it.
    Status status = Status::iteration_limit;
    int iterations = 0;
    double energy = 0;    ///< The model's energy at this result.
    double residual = 0;  ///< The data term's share of `energy`.

    /// The options' `cutoff`, if they had one. `amplify` and `stabilize` go by it.
    std::optional<double> cutoff{};

    /// The paper's model: the solver's estimate of (energy − minimum) / energy, if it has come to one.
    std::optional<double> gap{};

    /// The coherent model: for each field, the share of its frames' structure that the flow explains, from 0
    /// to 1. Under `least_quality` the field has no oscillating part, and its steady part is only filled in.
    std::vector<double> quality{};

    /// The coherent model: cuts, dark frames and the like, by their first frame.
    std::vector<Event> events{};
};

namespace detail {

/// Both overloads of `decompose` ask this of their options. The coherent one asks more, and so is chosen
/// where braces, such as `{.cutoff = 20}`, would fit either model.
template <class Options>
concept AnyOptions = std::is_class_v<Options>;

}  // namespace detail

}  // namespace flowsplit
