#include "base/npy_file.hpp"

#include <algorithm>
#include <functional>
#include <numeric>

namespace flowsplit::common {
namespace {

NpyHeader read_npy_header(const File& file) {
    try {
        return parse_npy_header(file.head(npy_header_limit), file.size());
    } catch (const InvalidInput& error) {
        throw Failure(file.path(), std::string(error.what()) + "; save it again with numpy.save");
    }
}

/// In Fortran order each frame is strewn over the whole file, so it is transposed once, block by block.
/// A block is some frames (the fastest axis) of some columns (the slowest axes).
File copy_in_c_order(const File& file, const NpyHeader& header) {
    constexpr std::size_t block_bytes = std::size_t{8} << 20;
    const std::size_t size = header.type.bytes;
    const std::size_t frames = header.shape[0];
    const std::size_t per_frame = header.elements / frames;
    const std::size_t columns_at_once =
        std::min(per_frame, std::max<std::size_t>(block_bytes / size / frames, 2048));
    const std::size_t frames_at_once = std::min(frames, block_bytes / size / columns_at_once);
    const auto stored_place = [&](std::size_t place) {
        std::size_t stored = 0;
        for (std::size_t axis = header.shape.size(); axis-- > 1; place /= header.shape[axis]) {
            stored = stored * header.shape[axis] + place % header.shape[axis];
        }
        return stored;
    };

    File copy = File::scratch(scratch_folder());
    std::vector<std::byte> block(columns_at_once * frames_at_once * size);
    std::vector<std::byte> row(columns_at_once * size);
    for (std::size_t column = 0; column < per_frame; column += columns_at_once) {
        const std::size_t columns = std::min(columns_at_once, per_frame - column);
        for (std::size_t frame = 0; frame < frames; frame += frames_at_once) {
            check_interrupt();
            const std::size_t count = std::min(frames_at_once, frames - frame);
            for (std::size_t i = 0; i < columns; ++i) {
                file.read(header.data_offset + (stored_place(column + i) * frames + frame) * size,
                          std::span(block).subspan(i * count * size, count * size));
            }
            for (std::size_t t = 0; t < count; ++t) {
                for (std::size_t i = 0; i < columns; ++i)
                    std::copy_n(&block[(i * count + t) * size], size, &row[i * size]);
                copy.write(((frame + t) * per_frame + column) * size, std::span(row).first(columns * size));
            }
        }
    }
    return copy;
}

std::size_t elements_in(const std::vector<std::size_t>& shape) {
    return std::accumulate(shape.begin(), shape.end(), std::size_t{1}, std::multiplies{});
}

}  // namespace

NpyFile::NpyFile(const fs::path& path) : file_(path, File::Mode::read), header_(read_npy_header(file_)) {
    if (header_.fortran_order && header_.shape.size() > 1 && header_.elements > 0) {
        reordered_ = copy_in_c_order(file_, header_);
    }
}

NpyFile NpyFile::started(File file, const NpyType& type, const std::vector<std::size_t>& shape) {
    const std::string header = format_npy_header(type, shape);
    file.write(0, header);
    file.resize(header.size() + elements_in(shape) * type.bytes);
    return {std::move(file), {type, false, shape, elements_in(shape), header.size()}};
}

NpyFile NpyFile::create(const fs::path& path, const NpyType& type, const std::vector<std::size_t>& shape) {
    return started(File(path, File::Mode::create), type, shape);
}

NpyFile NpyFile::nameless(const NpyType& type, const std::vector<std::size_t>& shape, std::size_t most_bytes,
                          const fs::path& folder) {
    const std::size_t bytes = format_npy_header(type, shape).size() + elements_in(shape) * type.bytes;
    if (bytes <= most_bytes) return started(File::in_memory("an array in memory", bytes), type, shape);
    const fs::path place = folder.empty() ? scratch_folder() : folder;
    require_disk_space(place, static_cast<double>(bytes));
    return started(File::scratch(place), type, shape);
}

void NpyFile::save(const fs::path& path) const {
    File copy(path, File::Mode::create);
    if (header_.data_offset == 0) copy.write(0, format_npy_header(type(), shape()));
    copy_bytes(file_, copy, copy.size());
}

NpyFile NpyFile::loaded() const {
    const std::size_t bytes = header_.elements * element_bytes();
    NpyFile copy(File::in_memory(path(), file_.size()), header_);
    copy_bytes(file_, copy.file_);
    if (reordered_) copy_bytes(*reordered_, copy.reordered_.emplace(File::in_memory(path(), bytes)));
    return copy;
}

std::shared_ptr<std::byte> NpyFile::mapped() const {
    if (reordered_) return reordered_->mapped();
    std::shared_ptr<std::byte> all = file_.mapped();
    return {all, all.get() + header_.data_offset};
}

void NpyFile::read_raw(std::size_t first, std::span<std::byte> bytes) const {
    if (reordered_) return reordered_->read(first * element_bytes(), bytes);
    file_.read(header_.data_offset + first * element_bytes(), bytes);
}

template <class Real>
void NpyFile::read(std::size_t first, std::span<Real> values) const {
    if (type().kind == 'f' && element_bytes() == sizeof(Real) && !type().swapped) {
        return read_raw(first, std::as_writable_bytes(values));
    }
    constexpr std::size_t at_once = 1 << 14;
    std::vector<std::byte> bytes;
    for (std::size_t done = 0; done < values.size(); done += at_once) {
        const std::span<Real> piece = values.subspan(done, std::min(at_once, values.size() - done));
        bytes.resize(piece.size() * element_bytes());
        read_raw(first + done, bytes);
        decode_elements(type(), bytes.data(), piece);
    }
}

template void NpyFile::read(std::size_t, std::span<float>) const;
template void NpyFile::read(std::size_t, std::span<double>) const;

std::shared_ptr<NpyFile> new_array(const fs::path& folder, const std::string& name, const NpyType& type,
                                   const std::vector<std::size_t>& shape) {
    return std::make_shared<NpyFile>(folder.empty()
                                         ? NpyFile::nameless(type, shape, context().memory_budget() / 2)
                                         : NpyFile::create(folder / name, type, shape));
}

}  // namespace flowsplit::common
