#include "measure/even_time.hpp"

#include <Eigen/Cholesky>
#include <Eigen/SparseCholesky>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace flowsplit::cli {
namespace {

/// The position at a moment: all the fields before the blend's, and then the blend.
///
/// It is the best linear estimate from the nearest frames, for motion with any periods above 2.5 of their
/// usual steps. A polynomial would do as well between close frames, but shoots off across a gap.
FieldBlend position_at(std::span<const double> times, double moment) {
    const std::size_t count = std::min<std::size_t>(times.size(), 10);
    const auto next = static_cast<std::size_t>(std::ranges::upper_bound(times, moment) - times.begin());
    const std::size_t first = std::min(next - std::min(next, count / 2), times.size() - count);
    const std::span<const double> around = times.subspan(first, count);
    const double step = std::max(sorted_steps(around)[(count - 1) / 2], 1e-9 * times.back());
    const auto likeness = [&](double apart) {
        const double angle = 2 * std::numbers::pi * apart / (2.5 * step);
        return angle == 0 ? 1 : std::sin(angle) / angle;
    };
    constexpr double noise = 1e-3;
    const auto size = static_cast<Eigen::Index>(count);
    const Eigen::Map<const Eigen::VectorXd> at(around.data(), size);
    Eigen::MatrixXd among = noise * Eigen::MatrixXd::Identity(size, size);
    Eigen::MatrixXd sides = Eigen::MatrixXd::Ones(size, 2);
    for (Eigen::Index i = 0; i < size; ++i) {
        sides(i, 0) = likeness(at(i) - moment);
        for (Eigen::Index j = 0; j < size; ++j) among(i, j) += likeness(at(i) - at(j));
    }
    // The second solution makes the weights add up to 1, so that where the path starts does not matter.
    const Eigen::MatrixXd solved = among.llt().solve(sides);
    const Eigen::VectorXd weights =
        solved.col(0) + (1 - solved.col(0).sum()) / solved.col(1).sum() * solved.col(1);

    FieldBlend position{.first = first};
    for (Eigen::Index later = size - 1; later > 0; --later)
        position.weights.push_back(weights.tail(later).sum());
    return position;
}

double share_of(const FieldBlend& position, std::size_t field) {
    if (field < position.first) return 1;
    return field - position.first < position.weights.size() ? position.weights[field - position.first] : 0;
}

}  // namespace

std::vector<FieldBlend> even_time_blends(std::span<const double> times) {
    const std::size_t fields = times.size() - 1;
    std::vector<FieldBlend> blends(fields);
    FieldBlend from = position_at(times, 0);
    for (std::size_t t = 0; t < fields; ++t) {
        FieldBlend to =
            position_at(times, times.back() * static_cast<double>(t + 1) / static_cast<double>(fields));
        blends[t].first = from.first;
        for (std::size_t field = from.first; field < to.first + to.weights.size(); ++field)
            blends[t].weights.push_back(share_of(to, field) - share_of(from, field));
        from = std::move(to);
    }
    return blends;
}

/// The intervals are split as the coherent model splits a time line: their running sum has an oscillating
/// part w that minimises |∂t (intervals − ∂t w)|² + ω⁴ h |w|², where h fades towards the ends.
std::vector<double> leaked_steady_shares(std::span<const double> times, double cutoff) {
    const auto frames = static_cast<Eigen::Index>(times.size());
    std::vector<double> shares(times.size() - 1);
    if (frames < 3) return shares;
    cutoff = std::clamp(cutoff, 2.0, 2000.0);  // Beyond that, doubles no longer hold ω⁴ beside 1.
    const double stiffness = std::pow(2 * std::sin(std::numbers::pi / cutoff), 4);
    const double fading = std::max(1.0, std::min(cutoff / 2.5, static_cast<double>(frames - 1) / 2));
    std::vector<Eigen::Triplet<double, Eigen::Index>> terms;
    Eigen::VectorXd pull = Eigen::VectorXd::Zero(frames);
    const Eigen::Vector3d bend(1, -2, 1);
    for (Eigen::Index t = 0; t < frames; ++t) {
        const double root_h =
            std::min(1.0, (static_cast<double>(std::min(t, frames - 1 - t)) + 0.5) / fading);
        terms.emplace_back(t, t, stiffness * root_h * root_h);
        if (t + 2 >= frames) continue;
        pull.segment<3>(t) += bend * bend.dot(Eigen::Vector3d(times.data() + t));
        for (Eigen::Index i = 0; i < 9; ++i)
            terms.emplace_back(t + i / 3, t + i % 3, bend(i / 3) * bend(i % 3));
    }
    using Matrix = Eigen::SparseMatrix<double, Eigen::ColMajor, Eigen::Index>;
    Matrix system(frames, frames);
    system.setFromTriplets(terms.begin(), terms.end());
    const Eigen::VectorXd w =
        Eigen::SimplicialLDLT<Matrix, Eigen::Lower, Eigen::NaturalOrdering<Eigen::Index>>(system).solve(pull);

    const double least =
        sorted_steps(times)[shares.size() / 2] / 4;  // The split undershoots beside a long gap.
    for (std::size_t t = 0; t < shares.size(); ++t) {
        const double interval = times[t + 1] - times[t];
        const double steady = std::max(interval - (w.data()[t + 1] - w.data()[t]), least);
        shares[t] = steady > 0 ? interval / steady - 1 : 0;
    }
    return shares;
}

Timing shot_timing(const ResultReader& result) {
    const Shot shot = result.shot();
    if (shot.fields == 0 || shot.fields == result.fields()) return result.timing();
    return result.timing().part(shot.first_field, shot.first_field + shot.fields + 1);
}

std::vector<double> field_times(const ResultReader& result, const Timing& timing) {
    std::vector<double> times = timing.times;
    // Derivatives on the frames give a field for the last frame too.
    if (times.size() == result.shot().fields && times.size() > 1)
        times.push_back(2 * times.back() - times[times.size() - 2]);
    return times;
}

}  // namespace flowsplit::cli
