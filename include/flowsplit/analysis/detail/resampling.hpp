#pragma once

#include <algorithm>
#include <array>
#include <complex>
#include <limits>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "flowsplit/core/detail/require.hpp"
#include "flowsplit/detail/dispatch.hpp"
#include "flowsplit/detail/sampling.hpp"

namespace flowsplit::detail {

/// One frame's (height, width, channels), if the axes of `image` from `axis` on are those of such a frame.
template <class Image>
Shape frame_shape(const Image& image, std::size_t axis, std::size_t height, std::size_t width) {
    const auto& shape = image.shape();
    const std::size_t rank = image.dimension();
    if (rank < axis + 2 || rank > axis + 3 || shape[axis] != height || shape[axis + 1] != width) {
        throw InvalidInput("the flow is " + std::to_string(height) + " high and " + std::to_string(width) +
                           " wide, which does not fit frames of shape " + shape_text(shape));
    }
    return {height, width, rank == axis + 3 ? shape[rank - 1] : 1};
}

template <class Value, class Extents>
struct RowMajor {
    using Type = xt::xarray<Value>;
};
template <class Value, class Extents>
    requires requires { std::tuple_size<Extents>::value; }
struct RowMajor<Value, Extents> {
    using Type = xt::xtensor<Value, std::tuple_size_v<Extents>>;
};

/// A row-major container of the same rank and sample type.
template <class Image>
using ContainerFor = typename RowMajor<typename Image::value_type, typename Image::shape_type>::Type;

/// `bicubic_pixel` for up to four channels of short integers, which is most video. Rows are held as four
/// floats a pixel, so that the 16 numbers that a point needs of each row are whole packs.
template <class Sample>
class PackedRows {
public:
    static constexpr std::size_t depth = 4;

    /// Writes the rows from `first` up to `end` of the warped frame to `out`.
    template <class Map>
    void resample(const Sample* frame, const Shape& shape, const Map& warp, std::size_t first,
                  std::size_t end, Sample* out) {
        const std::size_t height = shape[0], width = shape[1], stride = (width + 3) * depth;
        places_.resize((end - first) * width);
        Place* place = places_.data();
        auto top = static_cast<Index>(height), bottom = Index{0};
        for (std::size_t y = first; y < end; ++y) {
            for (std::size_t x = 0; x < width; ++x) {
                const std::complex<double> point = warp.origin(x, y);
                const Between<double> row(point.imag(), height), column(point.real(), width);
                top = std::min(top, row.whole), bottom = std::max(bottom, row.whole);
                *place++ = {static_cast<std::size_t>(row.whole) * stride +
                                static_cast<std::size_t>(column.whole) * depth,
                            static_cast<float>(column.fraction), static_cast<float>(row.fraction)};
            }
        }
        unpack(frame, shape, top - 1, bottom + 3);
        BestTarget::run<float>([&, channels = shape[2]]<class P>() FLOWSPLIT_INLINE {
            const float* const values = values_.data();
            const std::size_t skipped = static_cast<std::size_t>(top) * stride, step = stride,
                              count = channels;
            Sample* pixel = out;
            for (const Place& at : std::span<const Place>(places_)) {
                interpolate<P>(values + (at.corner - skipped), step, at, count, pixel);
                pixel += count;
            }
        });
    }

private:
    using Q = PortableTarget::PackOf<float>;

    /// Where a point's 4 × 4 pixels start, and its fractions.
    struct Place {
        std::size_t corner;
        float x, y;
    };

    template <AnyPack P>
    FLOWSPLIT_INLINE static void interpolate(const float* corner, std::size_t stride, const Place& at,
                                             std::size_t channels, Sample* out) {
        constexpr int lowest = std::numeric_limits<Sample>::lowest();  // NOLINT(bugprone-signed-char-misuse)
        constexpr auto range = static_cast<float>(std::numeric_limits<Sample>::max() - lowest);
        float down[4], across[4], row[4 * depth], above_lowest[depth];
        set_weights(at.y, down);
        set_weights(at.x, across);
        FLOWSPLIT_UNROLL
        for (std::size_t i = 0; i < 4 * depth; i += P::lanes) {
            const float* const column = corner + i;
            (down[0] * P::load(column) + down[1] * P::load(column + stride) +
             down[2] * P::load(column + 2 * stride) + down[3] * P::load(column + 3 * stride))
                .store(row + i);
        }
        for (std::size_t c = 0; c < depth; c += Q::lanes) {
            Q sum = 0.5F - lowest;
            FLOWSPLIT_UNROLL
            for (std::size_t i = 0; i < 4; ++i) sum += across[i] * Q::load(row + i * depth + c);
            min(max(sum, Q(0)), Q(range)).store(above_lowest + c);
        }
        FLOWSPLIT_UNROLL
        for (std::size_t c = 0; c < depth; ++c) {
            if (c < channels) out[c] = static_cast<Sample>(static_cast<int>(above_lowest[c]) + lowest);
        }
    }

    /// Catmull–Rom's four cubics in the fraction, evaluated side by side.
    FLOWSPLIT_INLINE static void set_weights(float fraction, float* weights) {
        static constexpr float cubics[4][4]{
            {0, 1, 0, 0}, {-0.5, 0, 0.5, 0}, {1, -2.5, 2, -0.5}, {-0.5, 1.5, -1.5, 0.5}};
        const Q f = fraction;
        for (int i = 0; i < 4; i += Q::lanes) {
            (Q::load(cubics[0] + i) +
             f * (Q::load(cubics[1] + i) + f * (Q::load(cubics[2] + i) + f * Q::load(cubics[3] + i))))
                .store(weights + i);
        }
    }

    /// The rows from `first` up to `end`, and the columns from −1 to width + 1.
    void unpack(const Sample* frame, const Shape& shape, Index first, Index end) {
        const auto [height, width, channels] = shape;
        values_.resize(static_cast<std::size_t>(end - first) * (width + 3) * depth);
        for (Index y = first; y < end; ++y) {
            float* const out =
                values_.data() + (static_cast<std::size_t>(y - first) * (width + 3) + 1) * depth;
            const auto row =
                static_cast<std::size_t>(std::clamp<Index>(y, 0, static_cast<Index>(height) - 1));
            const Sample* const in = frame + row * width * channels;
            // Whole groups of four are fastest, though they reach into the next pixels.
            const std::size_t whole = width - std::min(width, depth - channels);
            for (std::size_t x = 0; x < whole; ++x) {
                Sample group[depth];
                std::copy_n(in + x * channels, depth, group);
                for (std::size_t c = 0; c < depth; ++c) out[x * depth + c] = group[c];
            }
            for (std::size_t x = whole; x < width; ++x)
                std::copy_n(in + x * channels, channels, out + x * depth);
            std::copy_n(out, depth, out - depth);
            for (const std::size_t x : {width, width + 1})
                std::copy_n(out + (x - 1) * depth, depth, out + x * depth);
        }
    }

    std::vector<Place> places_;
    std::vector<float> values_;
};

/// Holds each channel of `out` within the range that it has in `frame`. The overshoot of a cubic could pass
/// the white of a 10-bit video, or take a float below 0.
template <class Sample>
void keep_in_range(const Sample* frame, const Shape& shape, Sample* out) {
    // Blocks of whole pixels, whose fixed length lets the compiler use vectors.
    constexpr std::size_t lanes = 32;
    const std::size_t channels = shape[2], block = lanes * channels, count = shape[0] * shape[1] * channels;
    using Limits = std::numeric_limits<Sample>;
    const auto low = std::make_unique<Sample[]>(block), high = std::make_unique<Sample[]>(block);
    std::fill_n(low.get(), block, Limits::max()), std::fill_n(high.get(), block, Limits::lowest());
    const auto for_each_run = [&](const auto& action) {
        std::size_t at = 0;
        for (; at + lanes <= count; at += lanes)
            action(at, at % block, std::integral_constant<std::size_t, lanes>{});
        action(at, at % block, count - at);
    };
    for_each_run([&](std::size_t at, std::size_t place, auto length) {
        std::array<Sample, lanes> samples{}, least{}, most{};
        std::copy_n(frame + at, +length, samples.data());
        std::copy_n(&low[place], lanes, least.data()), std::copy_n(&high[place], lanes, most.data());
        for (std::size_t i = 0; i < length; ++i)
            least[i] = std::min(least[i], samples[i]), most[i] = std::max(most[i], samples[i]);
        std::ranges::copy(least, &low[place]), std::ranges::copy(most, &high[place]);
    });
    for (std::size_t i = 0; i < 2 * block; ++i) {
        const std::size_t now = i % block, next = (i + channels) % block;
        low[next] = std::min(low[next], low[now]), high[next] = std::max(high[next], high[now]);
    }
    for_each_run([&](std::size_t at, std::size_t place, auto length) {
        std::array<Sample, lanes> samples{};
        for (std::size_t i = 0; i < length; ++i)
            samples[i] = std::min(std::max(out[at + i], low[place + i]), high[place + i]);
        std::copy_n(samples.data(), +length, out + at);
    });
}

template <class Sample, class Map>
void interpolate_frame(const Sample* frame, const Shape& shape, const Map& warp, int threads, Sample* out) {
    const std::size_t height = shape[0], width = shape[1], channels = shape[2];
    if constexpr (std::integral<Sample> && sizeof(Sample) <= 2) {
        constexpr std::size_t rows = 24;
        if (channels <= PackedRows<Sample>::depth) {
            std::vector<PackedRows<Sample>> workers(static_cast<std::size_t>(thread_count(threads)));
            return parallel_for(
                threads, static_cast<Index>((height + rows - 1) / rows), [&](Index task, int worker) {
                    const std::size_t first = static_cast<std::size_t>(task) * rows;
                    workers[static_cast<std::size_t>(worker)].resample(frame, shape, warp, first,
                                                                       std::min(first + rows, height),
                                                                       out + first * width * channels);
                });
        }
    }
    for_each_point<double>(height, width, threads, [&](std::size_t y, std::size_t x, auto) {
        bicubic_pixel(frame, shape, warp.origin(x, y), out + (y * width + x) * channels);
    });
}

/// Sets each pixel (x, y) of `out` to the row-major frame at warp.origin(x, y).
template <class Sample, class Map>
void resample_frame(const Sample* frame, const Shape& shape, const Map& warp, int threads, Sample* out) {
    if (shape[2] == 0) return;
    interpolate_frame(frame, shape, warp, threads, out);
    keep_in_range(frame, shape, out);
}

}  // namespace flowsplit::detail
