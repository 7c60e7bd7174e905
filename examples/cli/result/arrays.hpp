#pragma once

#include <span>
#include <vector>

#include "base/file.hpp"
#include "flowsplit/core/tensor.hpp"
#include "flowsplit/io/npy_header.hpp"

// The .npy files of a result folder.
namespace flowsplit::cli {

/// Starts a file, whose elements are then added at its end.
template <class Element>
File start_npy(const fs::path& path, const std::vector<std::size_t>& shape) {
    File file(path, File::Mode::create);
    file.write(0, format_npy_header(npy_type_of<Element>, shape));
    return file;
}

template <class Element, std::size_t rank>
void append_elements(File& file, const xt::xtensor<Element, rank>& elements) {
    file.write(file.size(), std::as_bytes(std::span(elements.data(), elements.size())));
}

template <class Element, std::size_t rank>
void write_array(const fs::path& path, const xt::xtensor<Element, rank>& array) {
    File file = start_npy<Element>(path, {array.shape().begin(), array.shape().end()});
    append_elements(file, array);
}

}  // namespace flowsplit::cli
