#pragma once

#include <optional>
#include <tuple>
#include <utility>
#include <vector>

#include "flowsplit/coherent/detail/data_term.hpp"
#include "flowsplit/coherent/detail/effort.hpp"
#include "flowsplit/coherent/detail/faint_motion.hpp"
#include "flowsplit/coherent/detail/frames.hpp"
#include "flowsplit/coherent/detail/motion_edges.hpp"
#include "flowsplit/coherent/detail/red_black.hpp"
#include "flowsplit/coherent/detail/smoothness.hpp"
#include "flowsplit/detail/sensor.hpp"

namespace flowsplit::detail {

/// How well one field's flow fits.
struct FieldFit {
    double residual = 0;
    double smoothness = 0;
    double unsettled = 0;     ///< The share of pixels that the last warp still moved by a tenth of a pixel.
    double quality = 0;       ///< As in Decomposition. Under `least_quality`, the flow means nothing.
    bool whole_data = false;  ///< It is trusted, both directions are told, and the light is steady.
};

/// The level on which a preset ends.
inline std::size_t finest_level(const std::vector<Size>& sizes, const Effort& effort) {
    constexpr Index smallest_to_halve = 48;
    return effort.half_size && std::min(sizes[0].width, sizes[0].height) >= smallest_to_halve ? 1 : 0;
}

/// Finds the whole flow v = u1 + u2 of one field, coarse to fine. It is the workspace of one thread and its
/// helpers.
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
        build_pyramids(frames, field);
        survey_levels();
        data_.forget_spots();
        for (std::size_t level = find_start(); level > finest_;) {
            enlarge(sizes_[--level]);
            refine(level, Way::wary);
        }
        const double unsettled = moved_share();
        take_median(effort_.final_median);
        return measure(unsettled);
    }

    /// The data term about what has been put into flow(). It holds until the next call.
    Linearised<Real> linearised(const StandardFrames<Real>& frames, std::size_t field) {
        [[maybe_unused]] const FlushSubnormals flush;
        build_pyramids(frames, field);
        flow_.extend();
        data_.forget_spots();
        data_.choose(first_, second_, finest_);
        data_.compare(flow_, true);
        data_.allow_for_noise();
        data_.differentiate();
        system_.resize(sizes_[finest_]);
        for_each_pack<Target>(flow_.x, [this]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            Sym2<P> j;
            Vec2<P> slope;
            data_.template at<P>(p.i).linearise(j, slope);
            system_.b.set(p.i, slope);
            system_.inverse_xx.set(p.i, j.xx), system_.inverse_xy.set(p.i, j.xy),
                system_.inverse_yy.set(p.i, j.yy);
        });
        find_motion_edges<Target>(flow_, scratch_);
        return {
            flow_,   system_.b, system_.inverse_xx, system_.inverse_xy, system_.inverse_yy, data_.reference(),
            scratch_};
    }

    [[nodiscard]] const VectorPlane<Real>& flow() const { return flow_; }

    /// A plane that is free between solves.
    [[nodiscard]] Plane<Real>& scratch() { return scratch_; }

private:
    /// A bold solve follows whatever a level suggests. A wary one drops what the frames have not told.
    enum class Way { bold, wary };

    struct Level {
        Sym2<double> aliases;  ///< See ToldDirections.
        bool skipped = false;
    };

    void build_pyramids(const StandardFrames<Real>& frames, std::size_t field) {
        constexpr double contrast = StandardFrames<Real>::contrast;
        const Size size = sizes_[0];
        const auto treatment =
            Treatment::of(&frames.grey(field, 0, 0), &frames.grey(field + 1, 0, 0), size, contrast);
        const auto build = [&](Pyramid<Real, Target>& pyramid, std::size_t t) {
            const Real* frame = &frames.grey(t, 0, 0);
            std::vector<Real> mended;
            if (treatment.mends()) {
                mended.assign(frame, frame + size.width * size.height);
                treatment.mend(mended.data(), size, contrast);
                frame = mended.data();
            }
            pyramid.build(frame, frames.content[t] == StandardFrames<Real>::Content::partly_masked, finest_,
                          scratch_);
            pyramid.soften(treatment.blur, scratch_);
        };
        if (second_frame_ == field && treatment_ == treatment) {
            std::swap(first_, second_);
        } else {
            build(first_, field);
        }
        build(second_, field + 1);
        second_frame_ = field + 1;
        treatment_ = treatment;
    }

    /// A fine periodic texture misleads the level on which it is too fine, and those down to a third its
    /// size.
    void survey_levels() {
        const double ratio = effort_.level_ratio;
        levels_.assign(sizes_.size(), {});
        double misled_down_to = 1;
        for (std::size_t k = finest_; k < sizes_.size(); ++k) {
            const GradientSums sums = mean_gradients(first_.spline(k));
            const double scale = std::pow(ratio, k);
            const bool large = std::min(sizes_[k].width, sizes_[k].height) >= 12;
            if (k > finest_ && large && is_too_fine(sums)) misled_down_to = scale / 3;
            levels_[k].skipped = k > finest_ && scale > misled_down_to;
            if (k + 1 < sizes_.size())
                levels_[k + 1].aliases = ratio * ratio * (levels_[k].aliases + 0.02 * sums.own);
        }
    }

    /// Solves from rest down to `last`, or, if wary, until all directions are told. Returns the level
    /// reached.
    std::size_t descend(std::size_t last, Way way) {
        told_ = {};
        quality_ = 0;
        flow_.resize(sizes_.back());
        flow_.fill(0);
        for (std::size_t level = sizes_.size() - 1;; enlarge(sizes_[--level])) {
            refine(level, way);
            if (level <= last || (way == Way::wary && told_.all())) return level;
        }
    }

    /// Coarse levels that tell nothing may be plain, or may have far to go. So the smallest motion that fits
    /// is kept, unless following them matches the frames clearly better. Returns the level reached.
    std::size_t find_start() {
        const std::size_t level = descend(finest_ + 1, Way::wary);
        if (level + 1 == sizes_.size() || levels_[level].skipped) return level;
        const auto unmatched = [&] {
            return data_.compare(flow_, true), mismatch(data_.evidence(), sizes_[level]);
        };
        const double to_beat = 0.7 * unmatched() - 0.01;
        if (to_beat <= 0) return level;
        const VectorPlane<Real> wary(sizes_[level]);
        resample_flow<Target>(flow_, wary);
        const std::pair findings{told_, quality_};
        descend(level, Way::bold);
        if (told_.none() || unmatched() >= to_beat) {
            resample_flow<Target>(wary, flow_);
            std::tie(told_, quality_) = findings;
        }
        if (!told_.all()) project(told_.projection());
        return level;
    }

    void refine(std::size_t level, Way way) {
        if (way == Way::wary && levels_[level].skipped) return;
        // The smallest levels cost nothing, and have the furthest to go.
        const bool tiny = sizes_[level].width * sizes_[level].height < 1000;
        int warps = level == finest_ ? effort_.fine_warps : tiny ? 6 : effort_.coarse_warps;
        const int settling_warps = level == finest_ ? effort_.settling_warps : 0;
        const double scale = std::pow(effort_.level_ratio, level);
        // With no lead from the level above, short steps find the smallest motion that fits a periodic
        // texture.
        const bool unguided =
            way == Way::wary && level + 1 < sizes_.size() && (!told_.all() || levels_[level + 1].skipped);
        if (unguided) warps = std::max(warps, 6);
        data_.choose(first_, second_, level);
        smoothness_.choose(data_.reference(), scale);
        system_.resize(sizes_[level]);
        spare_.resize(sizes_[level]);
        for (int left = warps; left > 0; --left) {
            if (left == 1) take_median(effort_.wide_median);
            data_.compare(flow_, left == warps || left == 1);
            if (left == warps) look_for_spots(scale);
            // On the smallest levels, motion that is still to be found would pass for noise.
            if (left == warps && scale > 0.15) data_.allow_for_noise();
            linearise(left <= settling_warps);
            relax_red_black<Target>(system_, flow_, {effort_.sweeps, effort_.overrelaxation}, spare_);
            std::swap(flow_, spare_);
            if (unguided) shorten_step();
            flow_.extend();
        }
        if (!told_.all()) told_.add(data_.evidence(), levels_[level].aliases, level == finest_);
        if (way == Way::wary && !told_.all()) project(told_.projection());
        // Here noise has faded, and a flow is not yet free enough to match unrelated frames.
        const bool fit_to_judge = scale > 0.15 && sizes_[level].width * sizes_[level].height >= 400;
        if (fit_to_judge && level > finest_ && !told_.none() && quality_ == 0) quality_ = match_on(level);
    }

    /// They are found on the levels where they are smooth, and not yet merged.
    void look_for_spots(double scale) {
        if (data_.review_spots()) data_.compare(flow_, true);
        if (scale < 0.8 && scale > 0.1 && data_.find_spots()) data_.compare(flow_, true);
    }

    [[nodiscard]] double match_on(std::size_t level) const {
        const double gain = level == 0 ? 1 : 3.2;  // of noise in |∇f|²; the pyramid leaves it smoother
        return match_quality(data_.evidence(), gain * std::pow(data_.noise(), 2));
    }

    /// A fair match on a coarse level must hold for the detail too, if there is any. Between soft pictures a
    /// flow can make a fair match of anything, but then it never settles.
    void weigh_fair_match(double unsettled) {
        constexpr double good = 0.8;
        if (quality_ >= good || told_.none()) return;
        const double fine = match_on(finest_);
        if (fine > 0) quality_ = quality_ < least_quality ? fine : (quality_ + fine) / 2;
        if (quality_ < good && unsettled > 0.5) quality_ *= 1 - unsettled;
    }

    void shorten_step() {
        for_each_pack<Target>(flow_.x, [this]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const P longest = Real(0.6);
            const Vec2<P> before = spare_.template at<P>(p.i);
            const Vec2<P> step = flow_.template at<P>(p.i) - before;
            flow_.set(p.i, before + (longest / max(sqrt(squared(step)), longest)) * step);
        });
    }

    void project(const Sym2<double>& onto) {
        for_each_pack<Target>(flow_.x, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const Sym2<P> matrix{as<P>(onto.xx), as<P>(onto.xy), as<P>(onto.yy)};
            flow_.set(p.i, matrix * flow_.template at<P>(p.i));
        });
        flow_.extend();
    }

    /// Sets up the system at the present flow.
    void linearise(bool settling) {
        data_.differentiate();
        smoothness_.linearise(flow_, settling, system_.links);
        for_each_pack<Target>(flow_.x, [this, settling]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const Vec2<P> v = flow_.template at<P>(p.i);
            Sym2<P> j;
            Vec2<P> slope;
            data_.template at<P>(p.i).linearise(j, slope);
            if (settling) slope -= smoothness_.template push<P>(p.i);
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
        weigh_fair_match(unsettled);
        data_.differentiate();
        const auto residual = [&]<class P>(Index i)
                                  FLOWSPLIT_INLINE { return data_.template at<P>(i).energy(); };
        const auto smoothness = [&]<class P>(Index i) FLOWSPLIT_INLINE {
            return smoothness_.template energy<P>(flow_, system_.links, i);
        };
        return {sum_over<Target>(flow_.x, residual), sum_over<Target>(flow_.x, smoothness), unsettled,
                quality_, quality_ >= least_quality && told_.all() && data_.has_steady_light()};
    }

    std::vector<Size> sizes_;
    Effort effort_;
    std::size_t finest_;
    Pyramid<Real, Target> first_;
    Pyramid<Real, Target> second_;
    std::optional<std::size_t> second_frame_;
    Treatment treatment_;
    std::vector<Level> levels_;
    ToldDirections told_;
    double quality_ = 0;
    Plane<Real> scratch_;
    VectorPlane<Real> flow_;
    VectorPlane<Real> spare_;
    DataTerm<Real, Target> data_;
    Smoothness<Real, Target> smoothness_;
    FieldSystem<Real> system_;
};

}  // namespace flowsplit::detail
