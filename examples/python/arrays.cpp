#include "arrays.hpp"

#include <nanobind/ndarray.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <bit>
#include <cmath>
#include <cstring>
#include <functional>
#include <numeric>

namespace flowsplit::python {
namespace {

/// Copies what lies at `from` along this axis and those after it, and returns the end of the copy.
std::byte* copy_axes(const Py_buffer& view, int axis, const std::byte* from, std::byte* to) {
    const Py_ssize_t count = view.shape[axis], stride = view.strides[axis];
    if (axis + 1 < view.ndim) {
        for (Py_ssize_t i = 0; i < count; ++i) to = copy_axes(view, axis + 1, from + i * stride, to);
        return to;
    }
    if (stride == view.itemsize) return std::copy_n(from, count * stride, to);
    const auto gather = [&]<class Word>(Word) {
        for (Py_ssize_t i = 0; i < count; ++i, to += sizeof(Word))
            std::memcpy(to, from + i * stride, sizeof(Word));
        return to;
    };
    if (view.itemsize == 1) return gather(std::uint8_t{});
    if (view.itemsize == 2) return gather(std::uint16_t{});
    return view.itemsize == 4 ? gather(std::uint32_t{}) : gather(std::uint64_t{});
}

/// `Byte` is const for an array that cannot be written to.
template <class Byte>
nb::object numpy_view(const common::NpyFile& array) {
    using Owner = std::shared_ptr<std::byte>;
    const auto [kind, size, swapped] = array.type();
    const std::size_t bytes =
        std::accumulate(array.shape().begin(), array.shape().end(), size, std::multiplies{});
    auto* const memory = new Owner(array.mapped());
    const nb::capsule owner(memory, [](void* kept) noexcept { delete static_cast<Owner*>(kept); });
    const nb::ndarray<nb::numpy, Byte, nb::ndim<1>> flat(reinterpret_cast<Byte*>(memory->get()), {bytes},
                                                         owner);
    const bool is_little = (std::endian::native == std::endian::little) != swapped;
    const std::string type = std::string{is_little ? '<' : '>', kind} + std::to_string(size);
    return nb::cast(flat).attr("view")(type).attr("reshape")(array.shape());
}

}  // namespace

StridedArray::StridedArray(nb::handle array) {
    if (PyObject_GetBuffer(array.ptr(), &view_, PyBUF_STRIDES) != 0) throw nb::python_error();
}

void StridedArray::copy(std::size_t index, std::span<std::byte> bytes) const {
    if (bytes.empty()) return;
    const auto* const first = static_cast<const std::byte*>(view_.buf);
    const auto place = static_cast<Py_ssize_t>(index);
    const bool whole = view_.ndim > 0 && std::ssize(bytes) == view_.len;
    if (!whole &&
        (view_.ndim < 2 || place >= view_.shape[0] || std::ssize(bytes) * view_.shape[0] != view_.len))
        throw InvalidInput("an array has changed its shape or its type while it was being read");
    const auto* const start = whole ? first : first + place * view_.strides[0];
    if (PyBuffer_IsContiguous(&view_, 'C') != 0) {
        std::memcpy(bytes.data(), start, bytes.size());
    } else {
        copy_axes(view_, whole ? 0 : 1, start, bytes.data());
    }
}

NpyType type_of(nb::handle array) {
    const nb::object type = array.attr("dtype");
    return {.kind = nb::cast<std::string>(type.attr("kind")).at(0),
            .bytes = nb::cast<std::size_t>(type.attr("itemsize")),
            .swapped = !nb::cast<bool>(type.attr("isnative"))};
}

nb::object shared_array(const common::NpyFile& array) { return numpy_view<const std::uint8_t>(array); }
nb::object given_array(const common::NpyFile& array) { return numpy_view<std::uint8_t>(array); }

std::shared_ptr<common::NpyFile> copied_array(nb::handle array) {
    auto copy = std::make_shared<common::NpyFile>(common::NpyFile::nameless(
        type_of(array), nb::cast<std::vector<std::size_t>>(array.attr("shape")), SIZE_MAX));
    StridedArray(array).copy(0, {copy->mapped().get(), nb::cast<std::size_t>(array.attr("nbytes"))});
    return copy;
}

nb::list columns_of(const Table& table) {
    const nb::object as_array = nb::module_::import_("numpy").attr("array");
    nb::list columns;
    for (const Column& column : table.columns) {
        nb::list texts;
        for (const std::string& text : column.texts) texts.append(text_object(text));
        const bool is_whole =
            column.kind == Column::Kind::count &&
            std::ranges::none_of(column.numbers, [](double number) { return std::isnan(number); });
        columns.append(nb::make_tuple(column.name, column.unit,
                                      column.kind == Column::Kind::text
                                          ? as_array(texts, "str")
                                          : as_array(column.numbers, is_whole ? "int64" : "float64")));
    }
    return columns;
}

nb::str text_object(const std::string& text) {
    PyObject* const decoded = PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "backslashreplace");
    if (decoded == nullptr) throw nb::python_error();
    return nb::steal<nb::str>(decoded);
}

}  // namespace flowsplit::python
