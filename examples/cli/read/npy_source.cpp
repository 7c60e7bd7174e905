#include "media/samples.hpp"
#include "read/array_facts.hpp"
#include "read/npy_file.hpp"
#include "read/source.hpp"

namespace flowsplit::cli {
namespace {

class NpySource : public Source {
public:
    explicit NpySource(const fs::path& path) : file_(path) {
        facts_ = array_facts(path, file_.shape(), file_.type());
        facts_.kind = "npy";
    }

    Frame read(std::size_t index) override {
        Frame frame(facts_.format);
        const std::size_t row_size = frame.format.width * frame.format.channels;
        const std::size_t first = index * frame.format.height * row_size;
        const NpyType& type = file_.type();
        if (!type.swapped && type.bytes == sample_bytes(frame.format.type) &&
            (type.bytes < 8 || type.kind == 'f')) {
            file_.read_raw(first, frame.bytes);
            return frame;
        }
        std::vector<double> row(row_size);
        for (std::size_t y = 0; y < frame.format.height; ++y) {
            file_.read<double>(first + y * row_size, row);
            store_samples<double>(frame, y * row_size, 1, row);
        }
        return frame;
    }

private:
    NpyFile file_;
};

}  // namespace

std::unique_ptr<Source> open_npy(const fs::path& file) { return std::make_unique<NpySource>(file); }

}  // namespace flowsplit::cli
