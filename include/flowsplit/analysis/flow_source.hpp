#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "flowsplit/core/detail/require.hpp"
#include "flowsplit/core/events.hpp"
#include "flowsplit/core/tensor.hpp"
#include "flowsplit/detail/sampling.hpp"
#include "flowsplit/detail/vec2.hpp"

namespace flowsplit {

/// A flow that is fetched piece by piece, such as a file too large for memory. The analysis functions
/// keep a bounded part of it at a time, and may ask for a piece more than once, on the caller's thread.
template <Scalar Real>
struct FlowReader {
    using value_type = Real;

    Shape shape{};  ///< (fields, height, width).

    /// Fills `rows`, indexed (y, x, component), with whole rows of one field from `first_row` on.
    std::function<void(std::size_t field, std::size_t first_row, std::span<Real> rows)> read{};

    /// If it is not 0, the reader works on whole time lines and holds those of the rows that it last gave. It
    /// should then be read through all its fields in bands of at most so many rows.
    std::size_t band_rows = 0;
};

/// Takes whole rows of one field from `first_row` on.
template <class Element>
using RowWriter =
    std::function<void(std::size_t field, std::size_t first_row, std::span<const Element> rows)>;

/// A `Flow` in memory, or a `FlowReader`.
template <class Source>
concept FlowSource =
    Scalar<typename Source::value_type> && (std::same_as<Source, Flow<typename Source::value_type>> ||
                                            std::same_as<Source, FlowReader<typename Source::value_type>>);

/// A `FlowField`, or a view or expression of that shape, such as `xt::view(flow, t)`.
template <class Field>
concept FieldExpression = xt::is_xexpression<Field>::value && Scalar<typename Field::value_type>;

namespace detail {

template <Scalar Real>
FlowReader<Real> reader_of(const FlowReader<Real>& reader) {
    if (reader.shape[0] == 0 || reader.shape[1] == 0 || reader.shape[2] == 0) {
        throw InvalidInput("the flow is empty: its shape is " + shape_text(reader.shape));
    }
    if (!reader.read) throw InvalidInput("the FlowReader has no read function");
    return reader;
}

template <Scalar Real>
void require_flow_shape(const Flow<Real>& flow) {
    if (flow.shape()[3] != 2 || flow.size() == 0) {
        throw InvalidInput("a flow is fields x height x width x 2 and not empty; this is " +
                           shape_text(flow.shape()));
    }
}

/// The reader refers to `flow`, which must outlive it.
template <Scalar Real>
FlowReader<Real> reader_of(const Flow<Real>& flow) {
    require_flow_shape(flow);
    const Shape shape{flow.shape()[0], flow.shape()[1], flow.shape()[2]};
    const auto read = [&flow](std::size_t field, std::size_t first_row, std::span<Real> rows) {
        std::copy_n(&flow(field, first_row, 0, 0), rows.size(), rows.data());
    };
    return {shape, read};
}

template <Scalar Real>
void read_field(const FlowReader<Real>& flow, std::size_t index, FlowField<Real>& field) {
    field.resize({flow.shape[1], flow.shape[2], 2});
    flow.read(index, 0, {field.data(), field.size()});
}

inline void require_fields_for(std::size_t fields, std::size_t frames) {
    if (frames != fields + 1 && frames != fields) {
        throw InvalidInput("a flow of " + std::to_string(fields) + " fields does not fit a clip of " +
                           std::to_string(frames) + " frames");
    }
}

template <Scalar Real>
std::size_t rows_at_once(const FlowReader<Real>& flow) {
    return flow.band_rows > 0 ? std::min(flow.band_rows, flow.shape[1]) : flow.shape[1];
}

/// Calls visit(field, first_pixel, vectors) on the rows from `top` up to `bottom` of every field, one band
/// after another, and then tells the share that is done.
template <Scalar Real, class Visit, class Tell>
void scan_rows(const FlowReader<Real>& flow, std::size_t top, std::size_t bottom, const Visit& visit,
               const Tell& tell) {
    const auto [fields, height, width] = flow.shape;
    std::vector<Real> vectors;
    std::size_t done = 0;
    for (std::size_t row = top; row < bottom; row += rows_at_once(flow)) {
        const std::size_t rows = std::min(rows_at_once(flow), bottom - row);
        vectors.resize(2 * rows * width);
        for (std::size_t t = 0; t < fields; ++t) {
            checkpoint();
            flow.read(t, row, vectors);
            visit(t, row * width, std::span<const Real>(vectors));
            done += rows;
            tell(static_cast<double>(done) / static_cast<double>(fields * (bottom - top)));
        }
    }
}

/// Every `stride`th pixel of every `stride`th row.
template <Scalar Real>
FlowReader<Real> thinned(const FlowReader<Real>& flow, std::size_t stride) {
    if (stride == 1) return flow;
    const std::size_t height = (flow.shape[1] - 1) / stride + 1, width = (flow.shape[2] - 1) / stride + 1;
    const auto read = [flow, stride, width](std::size_t field, std::size_t first, std::span<Real> rows) {
        std::vector<Real> whole(2 * flow.shape[2]);
        for (std::size_t y = 0; y < rows.size() / (2 * width); ++y) {
            flow.read(field, (first + y) * stride, whole);
            for (std::size_t x = 0; x < width; ++x)
                std::copy_n(&whole[2 * x * stride], 2, &rows[2 * (y * width + x)]);
        }
    };
    return {{flow.shape[0], height, width}, read};
}

/// The same of a map, which may be empty.
template <Scalar To, Scalar From>
xt::xtensor<To, 2> thinned(const xt::xtensor<From, 2>& map, std::size_t stride) {
    if (map.size() == 0) return {};
    auto thin =
        xt::xtensor<To, 2>::from_shape({(map.shape(0) - 1) / stride + 1, (map.shape(1) - 1) / stride + 1});
    for (std::size_t y = 0; y < thin.shape(0); ++y) {
        for (std::size_t x = 0; x < thin.shape(1); ++x)
            thin(y, x) = static_cast<To>(map(y * stride, x * stride));
    }
    return thin;
}

/// `flow` plus share(field) times `other`.
template <Scalar Real, class Share>
FlowReader<Real> combined(const FlowReader<Real>& flow, const FlowReader<Real>& other, const Share& share) {
    const auto read = [flow, other, share](std::size_t field, std::size_t first, std::span<Real> rows) {
        std::vector<Real> term(rows.size());
        flow.read(field, first, rows);
        other.read(field, first, term);
        const auto factor = static_cast<Real>(share(field));
        for (std::size_t i = 0; i < rows.size(); ++i) rows[i] += factor * term[i];
    };
    return {flow.shape, read, flow.band_rows};
}

template <Scalar Real>
FlowReader<float> in_floats(const FlowReader<Real>& flow) {
    if constexpr (std::same_as<Real, float>) {
        return flow;
    } else {
        const auto read = [flow](std::size_t field, std::size_t first, std::span<float> rows) {
            std::vector<Real> wide(rows.size());
            flow.read(field, first, wide);
            std::ranges::transform(wide, rows.begin(), [](Real value) { return static_cast<float>(value); });
        };
        return {flow.shape, read, flow.band_rows};
    }
}

template <Scalar Real>
FlowField<Real> field_of(const FlowReader<Real>& flow, std::size_t index) {
    FlowField<Real> field;
    read_field(flow, index, field);
    return field;
}

template <FieldExpression Field>
void require_field(const Field& field) {
    if (field.dimension() != 3 || field.shape()[2] != 2) {
        throw InvalidInput("a flow field is height x width x 2, not " + shape_text(field.shape()));
    }
}

/// A vector of the image plane as x + iy, which brings the arithmetic and the FFT with it.
template <FieldExpression Field>
std::complex<typename Field::value_type> vector_at(const Field& field, std::size_t y, std::size_t x) {
    return {field(y, x, 0), field(y, x, 1)};
}

/// Row y as pairs (x, y) in plain memory, which is `spare` unless the field has it so.
template <FieldExpression Field, class Real = typename Field::value_type>
const Real* row_of(const Field& field, std::size_t y, std::vector<Real>& spare) {
    const std::size_t count = 2 * field.shape()[1];
    if constexpr (std::same_as<Field, FlowField<Real>>) {
        return field.data() + y * count;
    } else {
        spare.resize(count);
        for (std::size_t i = 0; i < count; ++i) spare[i] = field(y, i / 2, i % 2);
        return spare.data();
    }
}

/// False for NaN, and for the values above 1e9 with which .flo files mark unknown flow.
template <Scalar Real>
bool is_known(std::complex<Real> v) {
    return std::abs(v.real()) <= Real(1e9) && std::abs(v.imag()) <= Real(1e9);
}

/// is_known(v) ? yes : no, lane by lane.
template <AnyPack P>
FLOWSPLIT_INLINE inline P if_known(const Vec2<P>& v, const P& yes, const P& no) {
    const P above = as<P>(1.0000001e9);
    return if_less(abs(v.x), above, if_less(abs(v.y), above, yes, no), no);
}

}  // namespace detail

/// The fields of one shot. For a `Flow` the reader refers to it, so that must outlive the reader.
template <FlowSource Source>
FlowReader<typename Source::value_type> within(const Source& flow, Shot shot) {
    auto whole = detail::reader_of(flow);
    if (shot.first_field > whole.shape[0] || shot.fields > whole.shape[0] - shot.first_field)
        throw InvalidInput("the shot does not lie within the flow's " + std::to_string(whole.shape[0]) +
                           " fields");
    const auto read = [all = std::move(whole.read), shot](std::size_t field, std::size_t row, auto rows) {
        all(shot.first_field + field, row, rows);
    };
    return {{shot.fields, whole.shape[1], whole.shape[2]}, read, whole.band_rows};
}

}  // namespace flowsplit
