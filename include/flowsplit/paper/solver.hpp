#pragma once

#include <concepts>
#include <utility>

#include "flowsplit/core/result.hpp"
#include "flowsplit/paper/multigrid.hpp"
#include "flowsplit/paper/problem.hpp"
#include "flowsplit/paper/workspace.hpp"

namespace flowsplit {

/// A way to minimise F. `start` is a warm start whose shape has been checked, or null.
template <class S, class Real, class Nu>
concept SchemeFor =
    std::copy_constructible<S> && requires(const S& scheme, const Problem<Real, Nu>& problem,
                                           const Decomposition<Real>* start, const Observer& observer) {
        { scheme.minimise(problem, start, observer) } -> std::same_as<Decomposition<Real>>;
    };

/// Minimises the paper's energy in the precision `Real`, with the penalty `Nu`, by `Scheme`.
///
/// A solver holds only its settings. It serves clips of any size, and several threads at once.
template <Scalar Real = float, Diffusivity Nu = Charbonnier, SchemeFor<Real, Nu> Scheme = Multigrid>
class Solver {
public:
    /// Charbonnier takes `lambda` and `epsilon` from the options; any other ν is built by default.
    /// Throws InvalidOption if an option is out of range.
    explicit Solver(const Paper& options = {}, Scheme scheme = {})
        : Solver(options, detail::default_diffusivity<Nu>(options), std::move(scheme)) {}

    Solver(const Paper& options, Nu nu, Scheme scheme = {})
        : options_(options), nu_(std::move(nu)), scheme_(std::move(scheme)) {
        options.validate();
    }

    /// Starts from zero flow. Throws InvalidInput if the clip is empty, has one frame, or is not finite.
    template <Clip C>
    [[nodiscard]] Decomposition<Real> solve(const C& frames, const Observer& observer = {}) const {
        return minimise(Problem<Real, Nu>(frames, options_, nu_), nullptr, observer);
    }

    /// Starts from an earlier result, whose oscillating part may be left empty. Also throws InvalidInput
    /// if that is not finite or not of this clip's shape.
    template <Clip C>
    [[nodiscard]] Decomposition<Real> solve(const C& frames, const Decomposition<Real>& start,
                                            const Observer& observer = {}) const {
        const Problem<Real, Nu> problem(frames, options_, nu_);
        problem.require_flow(start.steady, "the warm start's steady part");
        if (start.oscillating.size() > 0)
            problem.require_flow(start.oscillating, "the warm start's oscillating part");
        return minimise(problem, &start, observer);
    }

    /// Either of the above, in memory that the caller keeps from clip to clip.
    template <Clip C>
    [[nodiscard]] Decomposition<Real> solve(const C& frames, Workspace& workspace,
                                            const Observer& observer = {}) const {
        const detail::SpareBlocks::Use use(spares_of(workspace), options_.threads);
        return solve(frames, without_spares(observer));
    }

    template <Clip C>
    [[nodiscard]] Decomposition<Real> solve(const C& frames, const Decomposition<Real>& start,
                                            Workspace& workspace, const Observer& observer = {}) const {
        const detail::SpareBlocks::Use use(spares_of(workspace), options_.threads);
        return solve(frames, start, without_spares(observer));
    }

    [[nodiscard]] const Paper& options() const { return options_; }
    [[nodiscard]] const Scheme& scheme() const { return scheme_; }

    /// A solver with this one's ν and scheme, and other options.
    [[nodiscard]] Solver with(const Paper& options) const { return Solver(options, nu_, scheme_); }

private:
    /// What an observer makes may outlive the workspace.
    static Observer without_spares(const Observer& observer) {
        return [&observer](const Progress& now) {
            const detail::SpareBlocks::Use none;
            return !observer || observer(now);
        };
    }

    Decomposition<Real> minimise(const Problem<Real, Nu>& problem, const Decomposition<Real>* start,
                                 const Observer& observer) const {
        Decomposition<Real> result = scheme_.minimise(problem, start, observer);
        result.cutoff = options_.cutoff;
        return result;
    }

    Paper options_;
    Nu nu_;
    Scheme scheme_;
};

}  // namespace flowsplit
