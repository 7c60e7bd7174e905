#include "base/npy_file.hpp"
#include "media/samples.hpp"
#include "read/array_facts.hpp"
#include "read/source.hpp"

namespace flowsplit::common {
namespace {

class ArraySource : public Source {
public:
    ArraySource(const fs::path& name, LentArray array, const char* kind) : array_(std::move(array)) {
        facts_ = array_facts(name, array_.shape, array_.type);
        facts_.kind = kind;
    }

    Frame read(std::size_t index) override {
        Frame frame(facts_.format);
        const NpyType& type = array_.type;
        if (!type.swapped && type.bytes == sample_bytes(frame.format.type) &&
            (type.bytes < 8 || type.kind == 'f')) {
            array_.read(index, frame.bytes);
            return frame;
        }
        std::vector<double> row(frame.format.width * frame.format.channels);
        std::vector<std::byte> stored(frame.format.height * row.size() * type.bytes);
        array_.read(index, stored);
        for (std::size_t y = 0; y < frame.format.height; ++y) {
            decode_elements(type, &stored[y * row.size() * type.bytes], std::span(row));
            store_samples<double>(frame, y * row.size(), 1, row);
        }
        return frame;
    }

private:
    LentArray array_;
};

}  // namespace

std::unique_ptr<Source> open_array(const fs::path& name, const LentArray& array) {
    return std::make_unique<ArraySource>(name, array, "array");
}

std::unique_ptr<Source> open_npy(const fs::path& path) {
    const auto file = std::make_shared<const NpyFile>(path);
    const auto read = [file](std::size_t frame, std::span<std::byte> bytes) {
        file->read_raw(frame * (bytes.size() / file->element_bytes()), bytes);
    };
    return std::make_unique<ArraySource>(path, LentArray{file->shape(), file->type(), read}, "npy");
}

}  // namespace flowsplit::common
