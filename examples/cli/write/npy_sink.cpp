#include "base/file.hpp"
#include "flowsplit/io/npy_header.hpp"
#include "media/colour.hpp"
#include "write/sink.hpp"

namespace flowsplit::cli {
namespace {

class NpySink : public Sink {
public:
    NpySink(const fs::path& path, const FrameFormat& format) : file_(path, File::Mode::create) {
        format_ = without_video_coding(format);
        if (format_.colour == Colour::grey &&
            format_.has_alpha()) {  // A last axis of 2 would look like a flow.
            format_.colour = Colour::rgb;
            format_.channels = 4;
        }
    }

    void write(const Frame& frame) override {
        file_.write(header().size() + frames_ * frame.bytes.size(), frame.bytes);
        ++frames_;
    }

    void finish() override { file_.write(0, header()); }

private:
    [[nodiscard]] std::string header() const {
        std::vector<std::size_t> shape{frames_, format_.height, format_.width};
        if (format_.channels > 1) shape.push_back(format_.channels);
        return format_npy_header(
            visit_type(format_.type, []<class Sample>(Sample) { return npy_type_of<Sample>; }), shape);
    }

    File file_;
    std::size_t frames_ = 0;
};

}  // namespace

std::unique_ptr<Sink> npy_sink(const fs::path& file, const FrameFormat& format) {
    return std::make_unique<NpySink>(file, format);
}

}  // namespace flowsplit::cli
