#pragma once

#include "flowsplit/paper/detail/relaxation.hpp"

namespace flowsplit::detail {

/// The data term and the norm of u2, minimised over u2: a quadratic in each pixel's time line of u1, with
/// the Hessian K. Each call works on one pencil, and flows are the starts of their lines.
template <class Real>
class ReducedData {
public:
    ReducedData() = default;
    ReducedData(const ReducedData&) = delete;
    ReducedData& operator=(const ReducedData&) = delete;
    virtual ~ReducedData() = default;

    virtual double energy(const Visit<Real>& at, Real* u1) const = 0;

    /// Sets q to half the gradient at u1, or with an `offset` of 0 to K u1. q may be u1.
    virtual void pull(const Visit<Real>& at, Real* u1, Real offset, Real* q) const = 0;

    /// The data term alone, for the whole flow u whose pull is q.
    virtual double residual(const Visit<Real>& at, Real* u, Real* q) const = 0;

    /// relax() with this term.
    virtual double relax(const Relaxation<Real>& relaxation, const Visit<Real>& at) const = 0;
};

}  // namespace flowsplit::detail
