#pragma once

#include "flowsplit/track/detail/evidence.hpp"

namespace flowsplit::detail::paths {

/// The maximum noise fraction transform of some histories.
///
/// Principal components mix a motion with any change of looks that is about as strong, and the two would then
/// be rejected together. This mixes them anew, so that the covariances of the motion and of the controls are
/// both diagonal.
template <class Real>
struct Unmixing {
    Matrix<Real> forward;  ///< Each row has length 1, and mixes the histories into a new one.
    Matrix<Real> back;     ///< Its inverse.

    /// The `histories` are orthonormal, and the motion along them has the covariance `signal`.
    Unmixing(const Matrix<Real>& histories, const Matrix<Real>& signal, const Evidence<Real>& evidence,
             int threads) {
        const Index count = histories.rows();
        const auto scale =
            static_cast<Real>(1 / (evidence.floor * static_cast<double>(evidence.sampled_nodes.count() + 1)));
        Matrix<Real> noise = Matrix<Real>::Zero(count, count);
        for (const Matrix<Real>* control : {&evidence.frames.controls, &evidence.frames.lifts}) {
            Matrix<Real> some(control->rows(), evidence.sampled_nodes.count());
            for_each_cell({some.cols(), some.rows()},
                          [&](Index k, Index t) { some(t, k) = (*control)(t, evidence.sampled_nodes[k]); });
            const Matrix<Real> along = product(as_is(histories), some, threads);
            noise += scale * product(as_is(along), Matrix<Real>(along.transpose()), threads);
        }
        noise.diagonal().array() += Real(unmixing_ridge);
        const Eigenpairs<Real> noises(noise);
        Matrix<double> whiten = noises.vectors.template cast<double>(), colour = whiten;
        for (Index k = 0; k < count; ++k) {
            const double deviation = std::sqrt(std::max(noises.value(k), unmixing_ridge));
            whiten.row(k) /= deviation, colour.row(k) *= deviation;
        }
        const Matrix<double> half = product(as_is(whiten), Matrix<double>(signal.template cast<double>()));
        const Eigenpairs<double> signals(product(as_is(half), Matrix<double>(whiten.transpose())));
        whiten = product(as_is(signals.vectors), whiten), colour = product(as_is(signals.vectors), colour);
        for (Index k = 0; k < count; ++k) colour.row(k) *= whiten.row(k).norm(), whiten.row(k).normalize();
        forward = whiten.template cast<Real>(), back = colour.transpose().template cast<Real>();
    }
};

}  // namespace flowsplit::detail::paths
