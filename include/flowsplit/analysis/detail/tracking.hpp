#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <utility>

#include "flowsplit/analysis/flow_source.hpp"
#include "flowsplit/core/events.hpp"

namespace flowsplit::detail {

/// Finds how far the oscillation has carried each point of each frame from where it would otherwise be.
///
/// `displacement` sums u2 at a fixed pixel, which goes wrong when a vibrating thing also travels, and
/// drifts in a long clip. Here w sums u2 along the path of the point, and is taken about a local mean:
///
///     d(t) = Σ_s h(s) a^|t−s| (w(t) − w(s)) / Σ_s h(s) a^|t−s|,    a = exp(−1 / memory)
///
/// The sums over s < t and over s > t each obey a recursion from frame to frame. The second runs backwards,
/// and is repeated from checkpoints so that only O(log memory) fields are held, however long the clip.
template <Scalar Real>
class Tracker {
public:
    using Visitor = std::function<void(std::size_t frame, const FlowField<Real>& displacement)>;

    /// The flows have one field between each two frames, or one on each frame.
    Tracker(FlowReader<Real> steady, FlowReader<Real> oscillating, std::size_t frames, double memory,
            int threads)
        : steady_(std::move(steady)),
          oscillating_(std::move(oscillating)),
          frames_(frames),
          reach_(static_cast<std::size_t>(4 * memory)),
          decay_(static_cast<Real>(std::exp(-1 / memory))),
          threads_(threads) {}

    /// Visits every frame, in order. Each shot is a clip of its own.
    void run(std::span<const double> quality, const Visitor& visit) {
        for (begin_ = 0; begin_ < frames_; begin_ = end_ + 1) {
            for (end_ = begin_; end_ + 1 < frames_ && (quality.empty() || quality[end_] >= least_quality);)
                ++end_;
            past_ = empty_side();
            for (std::size_t first = begin_; first <= end_;) {
                const std::size_t horizon = std::min(first + 2 * reach_, end_);
                const std::size_t last = horizon == end_ ? horizon : first + reach_;
                visit_range(first, last, carry_back(empty_side(), horizon, last), visit);
                first = last + 1;
            }
        }
    }

private:
    using Vector = std::complex<Real>;

    /// The numerator and denominator of d(t), over the frames on one side of t.
    struct Side {
        FlowField<Real> offset;
        Real weight = 0;
    };

    [[nodiscard]] Side empty_side() const {
        return {FlowField<Real>({steady_.shape[1], steady_.shape[2], 2}, Real{})};
    }

    /// h fades in and out at the ends of the shot, so that a broken-off cycle does not shift the mean.
    [[nodiscard]] Real taper(std::size_t t) const {
        const auto from_end = static_cast<Real>(std::min(t - begin_, end_ - t)) + Real(0.5);
        const Real s =
            std::min<Real>(from_end / (static_cast<Real>(std::min(reach_ / 4, end_ + 1 - begin_)) / 2), 1);
        return s * s * (3 - 2 * s);
    }

    void visit_range(std::size_t first, std::size_t last, const Side& after_last, const Visitor& visit) {
        if (first < last) {
            const std::size_t middle = first + (last - first) / 2;
            visit_range(first, middle, carry_back(after_last, last, middle), visit);
            visit_range(middle + 1, last, after_last, visit);
            return;
        }
        const Real weight = past_.weight + taper(first) + after_last.weight;
        compute(scratch_, [&](std::size_t y, std::size_t x, Vector) {
            return (vector_at(past_.offset, y, x) + vector_at(after_last.offset, y, x)) / weight;
        });
        visit(first, scratch_);
        if (first < end_) carry_past_across(first);
    }

    /// The sums over the frames after `to`, from those after the later frame `from`.
    Side carry_back(Side future, std::size_t from, std::size_t to) {
        for (std::size_t t = from; t-- > to;) {
            load(t);
            const Real weight = taper(t + 1) + future.weight;
            compute(scratch_, [&](std::size_t y, std::size_t x, Vector point) {
                const Vector later = bilinear_vector(future.offset, point + vector_at(total_, y, x));
                return decay_ * (later - weight * vector_at(u2_, y, x));
            });
            std::swap(future.offset, scratch_);
            future.weight = decay_ * weight;
        }
        return future;
    }

    /// Moves the sums over the past from frame t to frame t + 1.
    void carry_past_across(std::size_t t) {
        load(t);
        const Real weight = taper(t) + past_.weight;
        compute(scratch_, [&](std::size_t, std::size_t, Vector point) {
            const Vector origin = preimage(total_, Real{1}, point);
            return decay_ * (bilinear_vector(past_.offset, origin) + weight * bilinear_vector(u2_, origin));
        });
        std::swap(past_.offset, scratch_);
        past_.weight = decay_ * weight;
    }

    /// Reads the motion from frame t to frame t + 1.
    void load(std::size_t t) {
        load_part(steady_, t, total_);
        load_part(oscillating_, t, u2_);
        bool known = true;
        for (std::size_t i = 0; i < u2_.size(); ++i) {
            total_.data()[i] += u2_.data()[i];
            known &= std::abs(total_.data()[i]) <= Real(1e9);
        }
        if (!known) throw InvalidInput("field " + std::to_string(t) + " of the flow holds unknown vectors");
    }

    void load_part(const FlowReader<Real>& part, std::size_t t, FlowField<Real>& field) {
        read_field(part, t, field);
        if (part.shape[0] < frames_) return;
        read_field(part, t + 1, scratch_);
        for (std::size_t i = 0; i < field.size(); ++i)
            field.data()[i] = (field.data()[i] + scratch_.data()[i]) / 2;
    }

    template <class Formula>
    void compute(FlowField<Real>& field, const Formula& formula) const {
        const std::size_t height = steady_.shape[1], width = steady_.shape[2];
        field.resize({height, width, 2});
        for_each_point<Real>(height, width, threads_, [&](std::size_t y, std::size_t x, Vector point) {
            const Vector value = formula(y, x, point);
            field(y, x, 0) = value.real();
            field(y, x, 1) = value.imag();
        });
    }

    FlowReader<Real> steady_, oscillating_;
    std::size_t frames_;
    std::size_t begin_ = 0;  ///< The first and last frames of the present shot.
    std::size_t end_ = 0;
    std::size_t reach_;  ///< Frames further ahead than this weigh under 2%, and may be left out.
    Real decay_;
    int threads_;
    Side past_;
    FlowField<Real> total_, u2_, scratch_;
};

}  // namespace flowsplit::detail
