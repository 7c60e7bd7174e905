#pragma once

#include <span>
#include <vector>

#include "base/file.hpp"
#include "flowsplit/io/npy_header.hpp"

namespace flowsplit::cli {

/// A .npy file that is read in pieces, whatever its byte order and whether in C or Fortran order.
class NpyFile {
public:
    /// Checks that the file holds all that its header promises.
    explicit NpyFile(const fs::path& path);

    [[nodiscard]] const fs::path& path() const { return file_.path(); }
    [[nodiscard]] const NpyType& type() const { return header_.type; }
    [[nodiscard]] const std::vector<std::size_t>& shape() const { return header_.shape; }
    [[nodiscard]] std::size_t element_bytes() const { return header_.type.bytes; }

    /// Fills `bytes` with the elements from number `first` on, counted in C order, as they are stored.
    void read_raw(std::size_t first, std::span<std::byte> bytes) const;

    /// The same, converted to float or double.
    template <class Real>
    void read(std::size_t first, std::span<Real> values) const;

private:
    File file_;
    NpyHeader header_;
    std::optional<File> reordered_;  ///< A copy in C order of a file in Fortran order.
};

}  // namespace flowsplit::cli
