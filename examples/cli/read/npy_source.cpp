#include "base/text.hpp"
#include "media/samples.hpp"
#include "read/npy_file.hpp"
#include "read/source.hpp"

namespace flowsplit::cli {
namespace {

class NpySource : public Source {
public:
    explicit NpySource(const fs::path& path) : file_(path) {
        std::vector<std::size_t> shape = file_.shape();
        if (shape.size() == 2) shape.insert(shape.begin(), 1);  // One picture, such as a mask.
        if (shape.size() == 4 && shape[1] == 1 && shape[3] > 4) shape.erase(shape.begin() + 1);
        if (shape.size() == 3) shape.push_back(1);
        if (shape.size() != 4 || shape[3] == 2 || shape[3] > 4) {
            throw Failure(path, "the array's shape is (" + shape_text(file_.shape()) +
                                    "); a clip is T x H x W, or T x H x W x 3 or 4 for colour");
        }
        const FrameFormat format{.height = shape[1],
                                 .width = shape[2],
                                 .channels = shape[3],
                                 .colour = shape[3] > 1 ? Colour::rgb : Colour::grey};
        facts_ = {.kind = "npy",
                  .format = format.with_type(sample_type_for(file_.type().kind, 8 * file_.element_bytes())),
                  .length = shape[0],
                  .files = {path}};
        if (file_.type().kind == 'b') facts_.format.white = 1;
        require_frame_size(path, facts_.format);
        require_frame_count(path, shape[0]);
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
