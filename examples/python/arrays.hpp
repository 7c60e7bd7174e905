#pragma once

#include <nanobind/nanobind.h>

#include "base/npy_file.hpp"
#include "flowsplit/core/table.hpp"

// Arrays between NumPy and the jobs.
namespace flowsplit::python {

namespace nb = nanobind;

/// The elements of a NumPy array of any strides. It is made and destroyed with the GIL, and read without.
class StridedArray {
public:
    explicit StridedArray(nb::handle array);
    StridedArray(const StridedArray&) = delete;
    StridedArray& operator=(const StridedArray&) = delete;
    ~StridedArray() { PyBuffer_Release(&view_); }

    /// Copies them in C order: all, if `bytes` has room for just that, and else those at one index of the
    /// first axis.
    void copy(std::size_t index, std::span<std::byte> bytes) const;

private:
    Py_buffer view_{};
};

/// That of an object with NumPy's `dtype`.
NpyType type_of(nb::handle array);

/// A NumPy array that cannot be written to, over the same memory or mapped file.
nb::object shared_array(const common::NpyFile& array);

/// The same, for an array that nothing else refers to. It may be written to.
nb::object given_array(const common::NpyFile& array);

std::shared_ptr<common::NpyFile> copied_array(nb::handle array);

/// A list of (name, unit, array). Counts are integers unless one is unknown.
nb::list columns_of(const Table& table);

/// Bytes of file names that are not UTF-8 are spelled out.
nb::str text_object(const std::string& text);

}  // namespace flowsplit::python
