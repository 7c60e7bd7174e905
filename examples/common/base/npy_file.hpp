#pragma once

#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/file.hpp"
#include "flowsplit/io/npy_header.hpp"

namespace flowsplit::common {

/// An array in the layout of a .npy file, on a disk or in memory. It is read in pieces, whatever its byte
/// order and whether in C or Fortran order, by any number of threads.
class NpyFile {
public:
    /// Checks that the file holds all that its header promises.
    explicit NpyFile(const fs::path& path);

    /// A new array that is still to be written.
    static NpyFile create(const fs::path& path, const NpyType& type, const std::vector<std::size_t>& shape);

    /// The same without a name: in memory if it has at most `most_bytes`, and else in a scratch file in
    /// `folder`, or in the `scratch_folder`. Fails if that disk has no room for it.
    static NpyFile nameless(const NpyType& type, const std::vector<std::size_t>& shape,
                            std::size_t most_bytes, const fs::path& folder = {});

    /// One in memory that takes over the elements of a tensor.
    template <class Tensor>
    static std::shared_ptr<NpyFile> holding(Tensor tensor) {
        using Element = typename Tensor::value_type;
        const auto kept = std::make_shared<Tensor>(std::move(tensor));
        const NpyHeader header{
            npy_type_of<Element>, false, {kept->shape().begin(), kept->shape().end()}, kept->size(), 0};
        File bare = File::over("an array in memory", {kept, reinterpret_cast<std::byte*>(kept->data())},
                               kept->size() * sizeof(Element));
        return std::make_shared<NpyFile>(NpyFile(std::move(bare), header));
    }

    [[nodiscard]] const fs::path& path() const { return file_.path(); }
    [[nodiscard]] const NpyType& type() const { return header_.type; }
    [[nodiscard]] const std::vector<std::size_t>& shape() const { return header_.shape; }
    [[nodiscard]] std::size_t element_bytes() const { return header_.type.bytes; }

    /// Fills `bytes` with the elements from number `first` on, counted in C order, as they are stored.
    void read_raw(std::size_t first, std::span<std::byte> bytes) const;

    /// The same, converted to float or double.
    template <class Real>
    void read(std::size_t first, std::span<Real> values) const;

    /// Sets the elements of a new array from number `first` on.
    template <class Element>
    void write(std::size_t first, std::span<const Element> values) {
        file_.write(header_.data_offset + first * element_bytes(), std::as_bytes(values));
    }

    /// As `File::start_sync`.
    void start_sync() { file_.start_sync(); }

    /// Writes it as a file.
    void save(const fs::path& path) const;

    /// The same array in memory, which holds no file open.
    [[nodiscard]] NpyFile loaded() const;

    /// Its elements in C order, as `File::mapped` gives them.
    [[nodiscard]] std::shared_ptr<std::byte> mapped() const;

private:
    NpyFile(File file, NpyHeader header) : file_(std::move(file)), header_(std::move(header)) {}
    static NpyFile started(File file, const NpyType& type, const std::vector<std::size_t>& shape);

    File file_;
    NpyHeader header_;
    std::optional<File> reordered_;  ///< A copy in C order of a file in Fortran order.
};

/// An array for a job's outcome: the file of this name in `folder`. Without a folder it has no name, and is
/// in memory unless it would take over half of the budget.
std::shared_ptr<NpyFile> new_array(const fs::path& folder, const std::string& name, const NpyType& type,
                                   const std::vector<std::size_t>& shape);

/// Arrays by the names that they have in a result folder.
using Arrays = std::map<std::string, std::shared_ptr<const NpyFile>>;

}  // namespace flowsplit::common
