#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include "flowsplit/analysis/flow_source.hpp"
#include "flowsplit/core/events.hpp"
#include "flowsplit/detail/flow_planes.hpp"
#include "flowsplit/detail/flow_sampling.hpp"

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
          threads_(threads),
          size_{static_cast<Index>(steady_.shape[2]), static_cast<Index>(steady_.shape[1])},
          total_(size_),
          u2_(size_),
          scratch_(size_) {}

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
    /// The numerator and denominator of d(t), over the frames on one side of t.
    struct Side {
        VectorPlane<Real> offset;
        Real weight = 0;
    };

    [[nodiscard]] Side empty_side() const { return {VectorPlane<Real>(size_)}; }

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
        set_packs(scratch_, threads_, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            return P(1 / weight) * (past_.offset.template at<P>(p.i) + after_last.offset.template at<P>(p.i));
        });
        pairs_.resize({steady_.shape[1], steady_.shape[2], 2});
        to_pairs(scratch_, pairs_.data(), threads_);
        visit(first, pairs_);
        if (first < end_) carry_past_across(first);
    }

    /// The sums over the frames after `to`, from those after the later frame `from`.
    Side carry_back(const Side& after, std::size_t from, std::size_t to) {
        Side future = empty_side();  // which `after` is too, if there is no step to take
        const Side* later = &after;
        for (std::size_t t = from; t-- > to; later = &future) {
            load(t);
            const Real weight = taper(t + 1) + later->weight;
            set_packs(scratch_, threads_, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
                const Bilinear<P> goal(position<P>(p) + total_.template at<P>(p.i), p, size_);
                return P(decay_) * (goal(later->offset) - P(weight) * u2_.template at<P>(p.i));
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
        set_packs(scratch_, threads_, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const Bilinear<P> origin(preimage<P>(total_, Real{1}, p), p, size_);
            return P(decay_) * (origin(past_.offset) + P(weight) * origin(u2_));
        });
        std::swap(past_.offset, scratch_);
        past_.weight = decay_ * weight;
    }

    /// Reads the motion from frame t to frame t + 1.
    void load(std::size_t t) {
        if (loaded_ == t) return;
        load_part(steady_, t, total_);
        load_part(oscillating_, t, u2_);
        std::atomic<bool> known = true;
        set_packs(total_, threads_, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            Vec2<P> sum = total_.template at<P>(p.i) + u2_.template at<P>(p.i);
            if (any_above(P(1), if_known(sum, P(1), P(0)))) known = false;
            return sum;
        });
        if (!known) throw InvalidInput("field " + std::to_string(t) + " of the flow holds unknown vectors");
        loaded_ = t;
    }

    void load_part(const FlowReader<Real>& part, std::size_t t, const VectorPlane<Real>& field) {
        read_field(part, t, pairs_);
        from_pairs(pairs_.data(), field, threads_);
        if (part.shape[0] < frames_) return;
        read_field(part, t + 1, pairs_);
        from_pairs(pairs_.data(), scratch_, threads_);
        set_packs(field, threads_, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            return P(0.5) * (field.template at<P>(p.i) + scratch_.template at<P>(p.i));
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
    Size size_;
    std::optional<std::size_t> loaded_;
    VectorPlane<Real> total_, u2_, scratch_;
    FlowField<Real> pairs_;
};

}  // namespace flowsplit::detail
