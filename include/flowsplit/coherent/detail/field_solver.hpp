#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "flowsplit/coherent/detail/data_term.hpp"
#include "flowsplit/coherent/detail/effort.hpp"
#include "flowsplit/coherent/detail/field_system.hpp"
#include "flowsplit/coherent/detail/frames.hpp"
#include "flowsplit/coherent/detail/smoothness.hpp"

namespace flowsplit::detail {

/// How well one field's flow fits.
struct FieldFit {
    double residual = 0;
    double smoothness = 0;
    double unsettled = 0;  ///< The share of pixels that the last warp still moved by a tenth of a pixel.
};

/// The level on which a preset ends.
inline std::size_t finest_level(const std::vector<Size>& sizes, const Effort& effort) {
    constexpr Index smallest_to_halve = 48;
    return effort.half_size && std::min(sizes[0].width, sizes[0].height) >= smallest_to_halve ? 1 : 0;
}

/// Finds the whole flow v = u1 + u2 of one field, coarse to fine. It is one thread's workspace.
template <class Real, class Target>
class FieldSolver {
public:
    FieldSolver(const std::vector<Size>& sizes, const Effort& effort)
        : sizes_(sizes),
          effort_(effort),
          finest_(finest_level(sizes, effort)),
          first_(sizes, effort.level_ratio),
          second_(sizes, effort.level_ratio),
          scratch_(sizes[0]),
          flow_(sizes[finest_]),
          spare_(sizes[finest_]),
          data_(sizes[finest_]),
          smoothness_(sizes[finest_]),
          system_(sizes[finest_]) {}

    FieldFit solve(const StandardFrames<Real>& frames, std::size_t field) {
        [[maybe_unused]] const FlushSubnormals flush;
        const auto build = [&](Pyramid<Real, Target>& pyramid, std::size_t t) {
            pyramid.build(&frames.grey(t, 0, 0),
                          frames.content[t] == StandardFrames<Real>::Content::partly_masked, finest_,
                          scratch_);
        };
        if (second_frame_ == field) {
            std::swap(first_, second_);
        } else {
            build(first_, field);
        }
        build(second_, field + 1);
        second_frame_ = field + 1;

        flow_.resize(sizes_.back());
        flow_.fill(0);
        for (std::size_t level = sizes_.size() - 1; level > finest_; --level) {
            // The smallest levels cost nothing, and have the furthest to go.
            const bool tiny = sizes_[level].width * sizes_[level].height < 1000;
            refine(level, tiny ? 6 : effort_.coarse_warps, 0);
            enlarge(sizes_[level - 1]);
        }
        refine(finest_, effort_.fine_warps, effort_.settling_warps);
        const double unsettled = moved_share();
        take_median(effort_.final_median);
        return measure(unsettled);
    }

    [[nodiscard]] const VectorPlane<Real>& flow() const { return flow_; }

    /// A plane that is free between solves.
    [[nodiscard]] Plane<Real>& scratch() { return scratch_; }

private:
    void refine(std::size_t level, int warps, int settling_warps) {
        const double scale = std::pow(effort_.level_ratio, level);
        data_.choose(first_, second_, level);
        smoothness_.choose(data_.reference(), scale);
        system_.resize(sizes_[level]);
        spare_.resize(sizes_[level]);
        for (int left = warps; left > 0; --left) {
            if (left == 1) take_median(effort_.wide_median);
            data_.compare(flow_, left == warps || left == 1);
            // On the smallest levels, motion that is still to be found would pass for noise.
            if (left == warps && scale > 0.15) data_.allow_for_noise();
            linearise(left <= settling_warps);
            system_.relax(flow_, effort_.sweeps, effort_.overrelaxation);
            flow_.extend();
        }
    }

    /// Sets up the system at the present flow, of which it keeps a copy.
    void linearise(bool settling) {
        data_.differentiate();
        smoothness_.linearise(flow_, settling, system_.links, scratch_);
        for_each_pack<Target>(flow_.x, [this, settling]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const Vec2<P> v = flow_.template at<P>(p.i);
            Sym2<P> j;
            Vec2<P> slope;
            data_.template at<P>(p.i).linearise(j, slope);
            if (settling) {
                slope -= smoothness_.template push<P>(p.i);
                spare_.set(p.i, v);
            }
            system_.set(p.i, j, j * v - slope, v);
        });
    }

    /// A pixel is likely to be occluded, and its flow a guess, where the flow converges or fits badly.
    void take_median(MedianWindow window) {
        if (window.radius == 0) return;
        data_.compare(flow_, false);
        scratch_.resize(flow_.x.size());
        constexpr Real squeeze = Real(0.5);  // over two pixels
        constexpr Real mismatch = Real(0.04);
        for_each_pack<Target>(
            scratch_, [this, down = scratch_.stride()]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
                const P spread = flow_.x.template at<P>(p.i + 1) - flow_.x.template at<P>(p.i - 1) +
                                 flow_.y.template at<P>(p.i + down) - flow_.y.template at<P>(p.i - down);
                const P doubt = P(1) + squared(Vec2<P>{(1 / squeeze) * min(spread, P(0)),
                                                       (1 / mismatch) * data_.change().template at<P>(p.i)});
                scratch_.set(p.i, P(1) / (doubt * doubt));
            });
        scratch_.extend(Plane<Real>::margin);
        flow_.extend(Plane<Real>::margin);
        weighted_median<Target>(flow_, data_.reference(), scratch_, window, spare_);
        std::swap(flow_, spare_);
        flow_.extend();
    }

    void enlarge(Size size) {
        spare_.resize(size);
        resample_flow<Target>(flow_, spare_);
        std::swap(flow_, spare_);
    }

    [[nodiscard]] double moved_share() const {
        const double moved = sum_over<Target>(flow_.x, [&]<class P>(Index i) FLOWSPLIT_INLINE {
            return if_less(squared(flow_.template at<P>(i) - spare_.template at<P>(i)), P(Real(0.01)), P(0),
                           P(1));
        });
        return moved / static_cast<double>(flow_.x.size().width * flow_.x.size().height);
    }

    FieldFit measure(double unsettled) {
        data_.compare(flow_, false);
        data_.differentiate();
        const auto residual = [&]<class P>(Index i)
                                  FLOWSPLIT_INLINE { return data_.template at<P>(i).energy(); };
        const auto smoothness = [&]<class P>(Index i) FLOWSPLIT_INLINE {
            return smoothness_.template energy<P>(flow_, system_.links, i);
        };
        return {sum_over<Target>(flow_.x, residual), sum_over<Target>(flow_.x, smoothness), unsettled};
    }

    std::vector<Size> sizes_;
    Effort effort_;
    std::size_t finest_;
    Pyramid<Real, Target> first_;
    Pyramid<Real, Target> second_;
    std::optional<std::size_t> second_frame_;
    Plane<Real> scratch_;
    VectorPlane<Real> flow_;
    VectorPlane<Real> spare_;
    DataTerm<Real, Target> data_;
    Smoothness<Real, Target> smoothness_;
    FieldSystem<Real, Target> system_;
};

}  // namespace flowsplit::detail
