#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "flowsplit/detail/buffer.hpp"
#include "flowsplit/detail/dispatch.hpp"
#include "flowsplit/detail/parallel.hpp"
#include "flowsplit/detail/vec2.hpp"

namespace flowsplit::detail {

struct Size {
    Index width = 0;
    Index height = 0;

    bool operator==(const Size&) const = default;
};

/// One image, with a margin all round so that stencils and whole packs need no bounds checks. Planes of
/// one size share their indices. Like a span, a const one still lets its numbers be written.
template <class Real>
class Plane {
public:
    static constexpr Index margin = 8;

    Plane() = default;
    explicit Plane(Size largest) : buffer_(stride_for(largest) * (largest.height + 2 * margin)) {
        resize(largest);
    }

    /// Reuses the memory for a size no larger than the first. The values are then arbitrary, but finite.
    void resize(Size size) {
        size_ = size;
        stride_ = stride_for(size);
        origin_ = buffer_.data() + margin * stride_ + padding;
    }

    [[nodiscard]] Size size() const { return size_; }
    [[nodiscard]] Index stride() const { return stride_; }
    [[nodiscard]] FLOWSPLIT_INLINE Real* row(Index y) const { return origin_ + y * stride_; }

    /// The pack at the index y · stride + x.
    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE P at(Index i) const {
        return P::load(origin_ + i);
    }
    template <AnyPack P>
    FLOWSPLIT_INLINE void set(Index i, const P& value) const {
        value.store(origin_ + i);
    }

    void fill(Real value) const {
        std::fill(row(-margin) - padding, row(size_.height + margin) - padding, value);
    }

    /// Replicates the border into the margin: all of it at the sides, and `rows` rows above and below.
    void extend(Index rows = 2) const {
        for (Index y = 0; y < size_.height; ++y) extend_row(row(y), size_.width);
        for (Index k = 1; k <= rows; ++k) {
            std::copy_n(row(0) - padding, stride_, row(-k) - padding);
            std::copy_n(row(size_.height - 1) - padding, stride_, row(size_.height - 1 + k) - padding);
        }
    }

    /// Zeroes the column before the first and the row above the first.
    void clear_before() const {
        for (Index y = 0; y < size_.height; ++y) row(y)[-1] = 0;
        std::fill_n(row(-1), size_.width + margin, Real{0});
    }

    static void extend_row(Real* row, Index width) {
        std::fill_n(row - margin, margin, row[0]);
        std::fill_n(row + width, padding, row[width - 1]);
    }

private:
    static constexpr Index padding = std::max<Index>(margin, most_lanes);  // on either side of whole packs

    static Index stride_for(Size size) { return (ceil_div(size.width, padding) + 2) * padding; }

    Buffer<Real> buffer_;
    Size size_;
    Index stride_ = 0;
    Real* origin_ = nullptr;
};

/// A vector at each pixel.
template <class Real>
struct VectorPlane {
    Plane<Real> x;
    Plane<Real> y;

    VectorPlane() = default;
    explicit VectorPlane(Size largest) : x(largest), y(largest) {}

    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE Vec2<P> at(Index i) const {
        return {x.template at<P>(i), y.template at<P>(i)};
    }
    template <AnyPack P>
    FLOWSPLIT_INLINE void set(Index i, const Vec2<P>& value) const {
        x.set(i, value.x);
        y.set(i, value.y);
    }

    void resize(Size size) { x.resize(size), y.resize(size); }
    void fill(Real value) const { x.fill(value), y.fill(value); }
    void extend(Index rows = 2) const { x.extend(rows), y.extend(rows); }
};

/// Where in a plane a pack lies.
struct Pixel {
    Index i;
    Index x;
    Index y;
};

/// x, x + 1, x + 2 and so on.
template <AnyPack P>
FLOWSPLIT_INLINE inline P columns_from(Index x) {
    using Real = typename P::Real;
    static constexpr Real ramp[most_lanes]{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return P(static_cast<Real>(x)) + P::load(ramp);
}

/// 1 in the lanes of the pack at x that come before this column, and else 0.
template <AnyPack P>
FLOWSPLIT_INLINE inline P before_column(Index x, Index column) {
    return if_less(columns_from<P>(x), P(static_cast<typename P::Real>(column)), P(1), P(0));
}

template <class Real, class Visitor>
void for_each_pixel(const Plane<Real>& plane, const Visitor& visit) {
    for (Index y = 0; y < plane.size().height; ++y) {
        for (Index x = 0; x < plane.size().width; ++x) visit(Pixel{y * plane.stride() + x, x, y});
    }
}

/// Runs body(top, bottom) on bands that make up the rows of a size: one, unless other threads can help.
template <class Body>
void for_each_band(Size size, const Body& body) {
    constexpr Index least_pixels = 8192;
    const Index bands =
        std::clamp<Index>(size.width * size.height / least_pixels, 1, std::min<Index>(hands(), size.height));
    for_each_piece(bands,
                   [&](Index band) { body(size.height * band / bands, size.height * (band + 1) / bands); });
}

/// Runs the kernel `[]<class P>(Pixel)` over a plane. The last pack of a row may reach into the margin.
template <class Target, class Real, class Kernel>
void for_each_pack(const Plane<Real>& plane, const Kernel& kernel) {
    for_each_band(
        plane.size(), [&, width = plane.size().width, stride = plane.stride()](Index top, Index bottom) {
            Target::template run<Real>([&kernel, width, stride, top, bottom]<class P>() FLOWSPLIT_INLINE {
                const Kernel local = kernel;  // so that the compiler keeps what it captured in registers
                for (Index y = top; y < bottom; ++y) {
                    for (Index x = 0; x < width; x += P::lanes)
                        local.template operator()<P>(Pixel{y * stride + x, x, y});
                }
            });
        });
}

/// The sum of `[]<class P>(index)` over the pixels of a plane.
template <class Target, class Real, class Kernel>
double sum_over(const Plane<Real>& plane, const Kernel& kernel) {
    const Size size = plane.size();
    std::vector<double> rows(static_cast<std::size_t>(size.height));
    for_each_band(size, [&](Index top, Index bottom) {
        Target::template run<Real>([&]<class P>() FLOWSPLIT_INLINE {
            for (Index y = top; y < bottom; ++y) {
                P row = 0;
                for (Index x = 0; x < size.width; x += P::lanes)
                    row += before_column<P>(x, size.width) *
                           kernel.template operator()<P>(y * plane.stride() + x);
                rows.data()[y] = total(row);
            }
        });
    });
    return std::accumulate(rows.begin(), rows.end(), 0.0);
}

}  // namespace flowsplit::detail
