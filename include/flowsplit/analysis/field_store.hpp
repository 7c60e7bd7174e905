#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <type_traits>

#include "flowsplit/analysis/flow_source.hpp"

namespace flowsplit {

/// A place for fields that are worked out in bands of rows, and then read frame by frame.
template <Scalar Real>
struct FieldStore {
    RowWriter<Real> write{};
    FlowReader<Real> reader{};
};

/// Makes a store of a shape, such as a file for a clip too long for memory. If it is empty, memory is used.
template <Scalar Real>
using StoreMaker = std::type_identity_t<std::function<FieldStore<Real>(const Shape&)>>;

namespace detail {

template <Scalar Real>
FieldStore<Real> make_store(const StoreMaker<Real>& maker, const Shape& shape) {
    if (maker) return maker(shape);
    const auto all = std::make_shared<Flow<Real>>(Flow<Real>::from_shape({shape[0], shape[1], shape[2], 2}));
    const auto write = [all](std::size_t field, std::size_t first_row, std::span<const Real> rows) {
        std::ranges::copy(rows, &(*all)(field, first_row, 0, 0));
    };
    const auto read = [all](std::size_t field, std::size_t first_row, std::span<Real> rows) {
        std::copy_n(&(*all)(field, first_row, 0, 0), rows.size(), rows.data());
    };
    return {write, {shape, read}};
}

}  // namespace detail
}  // namespace flowsplit
