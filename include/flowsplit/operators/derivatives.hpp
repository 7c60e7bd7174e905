#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "flowsplit/core/clip.hpp"
#include "flowsplit/core/grid.hpp"
#include "flowsplit/detail/dispatch.hpp"
#include "flowsplit/detail/parallel.hpp"

namespace flowsplit {

/// f_t, f_y and f_x on each flow field, in grey values per grid unit.
template <Scalar Real>
struct ImageDerivatives {
    Volume<Real> t{};
    Volume<Real> y{};
    Volume<Real> x{};
};

namespace detail {

/// Computes the derivatives one row at a time, so that a solver can store them in its own layout.
/// Each is a sum of differences, and so exactly zero where nothing changes.
template <Scalar Real>
class DerivativeRows {
public:
    DerivativeRows(const Volume<Real>& grey, Derivatives kind, const Spacing& h)
        : grey_(grey.data()),
          kind_(kind),
          h_(h),
          frames_(static_cast<Index>(grey.shape(0))),
          height_(static_cast<Index>(grey.shape(1))),
          width_(static_cast<Index>(grey.shape(2))),
          rows_(4 * (grey.shape(2) + 4)) {}

    [[nodiscard]] const Real* t() const { return rows_.data(); }
    [[nodiscard]] const Real* y() const { return t() + width_; }
    [[nodiscard]] const Real* x() const { return y() + width_; }

    void compute(Index field, Index row) {
        Real* const ft = rows_.data();
        Real* const fy = ft + width_;
        Real* const fx = fy + width_;
        Real* const mean = fx + width_ + 2;  // with two replicated samples on each side
        const auto [earlier, now, later, span] = frames_around(field, row);
        // Every kind takes ∇f on (earlier + later)·outer + now·inner.
        const Real outer = kind_ == Derivatives::midpoint ? Real(0.5)
                           : kind_ == Derivatives::looped ? Real(0.25)
                                                          : 0;
        const Real inner = 1 - 2 * outer;
        const auto averaged = [=]<class P>(Index i) FLOWSPLIT_INLINE {
            return outer * (P::load(earlier + i) + P::load(later + i)) + inner * P::load(now + i);
        };
        const auto to_row = [&](Index step) {
            return (std::clamp<Index>(row + step, 0, height_ - 1) - row) * width_;
        };
        const std::array<Index, 4> taps{to_row(-2), to_row(-1), to_row(1), to_row(2)};
        const auto per_time = static_cast<Real>(1 / (span * h_.t));
        const Filter down = filter(h_.y, row, height_);
        const Filter across = filter(h_.x, 1, 3);

        along_row([&]<class P>(Index i) FLOWSPLIT_INLINE {
            const auto at = [&](Index j) FLOWSPLIT_INLINE { return averaged.template operator()<P>(j); };
            (per_time * (P::load(later + i) - P::load(earlier + i))).store(ft + i);
            down(at(i + taps[0]), at(i + taps[1]), at(i + taps[2]), at(i + taps[3])).store(fy + i);
            at(i).store(mean + i);
        });
        mean[-2] = mean[-1] = mean[0];
        mean[width_ + 1] = mean[width_] = mean[width_ - 1];
        along_row([&]<class P>(Index i) FLOWSPLIT_INLINE {
            across(P::load(mean + i - 2), P::load(mean + i - 1), P::load(mean + i + 1), P::load(mean + i + 2))
                .store(fx + i);
        });
        for (const Index i : {Index{0}, width_ - 1}) {
            fx[i] = filter(h_.x, i, width_)(mean[i - 2], mean[i - 1], mean[i + 1], mean[i + 2]);
        }
    }

private:
    /// The taps (−second, −first, 0, first, second).
    struct Filter {
        Real first;
        Real second;

        template <class P>
        FLOWSPLIT_INLINE P operator()(const P& back2, const P& back1, const P& ahead1,
                                      const P& ahead2) const {
            return first * (ahead1 - back1) + second * (ahead2 - back2);
        }
    };

    /// With the border replicated, doubling a central difference makes it one-sided.
    [[nodiscard]] Filter filter(double h, Index i, Index count) const {
        if (kind_ == Derivatives::midpoint)
            return {static_cast<Real>(8 / (12 * h)), static_cast<Real>(-1 / (12 * h))};
        return {static_cast<Real>((i == 0 || i == count - 1 ? 1 : 0.5) / h), 0};
    }

    struct Frames {
        const Real* earlier;
        const Real* now;
        const Real* later;
        double span;  // frames from `earlier` to `later`
    };

    [[nodiscard]] Frames frames_around(Index field, Index row) const {
        const auto frame = [&](Index t) { return grey_ + (t * height_ + row) * width_; };
        if (kind_ == Derivatives::midpoint) return {frame(field), frame(field), frame(field + 1), 1};
        if (kind_ == Derivatives::looped) {
            return {frame((field + frames_ - 1) % frames_), frame(field), frame((field + 1) % frames_), 2};
        }
        const Index earlier = std::max<Index>(field - 1, 0);
        const Index later = std::min(field + 1, frames_ - 1);
        return {frame(earlier), frame(field), frame(later), static_cast<double>(later - earlier)};
    }

    template <class Body>
    FLOWSPLIT_INLINE void along_row(const Body& body) const {
        using Wide = PortableTarget::PackOf<Real>;
        Index i = 0;
        for (; i + Wide::lanes <= width_; i += Wide::lanes) body.template operator()<Wide>(i);
        for (; i < width_; ++i) body.template operator()<Pack<Real, 1>>(i);
    }

    const Real* grey_;
    Derivatives kind_;
    Spacing h_;
    Index frames_;
    Index height_;
    Index width_;
    std::vector<Real> rows_;
};

}  // namespace detail

/// The derivatives of a clip. Throws InvalidInput as to_grey() does.
template <Scalar Real = float, Clip C>
ImageDerivatives<Real> image_derivatives(const C& frames, Derivatives kind = Derivatives::midpoint,
                                         Units units = Units::pixel) {
    const Volume<Real> grey = to_grey<Real>(frames);
    const Shape shape{field_count(grey.shape(0), kind), grey.shape(1), grey.shape(2)};
    ImageDerivatives<Real> f{Volume<Real>(shape), Volume<Real>(shape), Volume<Real>(shape)};
    detail::DerivativeRows<Real> rows(grey, kind, grid_spacing(grey.shape(), units));
    for (std::size_t t = 0; t < shape[0]; ++t) {
        for (std::size_t y = 0; y < shape[1]; ++y) {
            rows.compute(static_cast<detail::Index>(t), static_cast<detail::Index>(y));
            std::copy_n(rows.t(), shape[2], &f.t(t, y, 0));
            std::copy_n(rows.y(), shape[2], &f.y(t, y, 0));
            std::copy_n(rows.x(), shape[2], &f.x(t, y, 0));
        }
    }
    return f;
}

}  // namespace flowsplit
