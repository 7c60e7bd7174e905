#include "base/file.hpp"
#include "flowsplit/io/npy_header.hpp"
#include "media/colour.hpp"
#include "write/sink.hpp"

namespace flowsplit::common {
namespace {

FrameFormat array_format(const FrameFormat& format) {
    FrameFormat plain = without_video_coding(format);
    if (plain.colour == Colour::grey && plain.has_alpha()) {  // A last axis of 2 would look like a flow.
        plain.colour = Colour::rgb;
        plain.channels = 4;
    }
    return plain;
}

NpyType element_type(const FrameFormat& format) {
    return visit_type(format.type, []<class Sample>(Sample) { return npy_type_of<Sample>; });
}

std::vector<std::size_t> array_shape(const FrameFormat& format, std::size_t frames) {
    std::vector<std::size_t> shape{frames, format.height, format.width};
    if (format.channels > 1) shape.push_back(format.channels);
    return shape;
}

class NpySink : public Sink {
public:
    NpySink(const fs::path& path, const FrameFormat& format) : file_(path, File::Mode::create) {
        format_ = array_format(format);
    }

    void write(const Frame& frame) override {
        file_.write(header().size() + frames_ * frame.bytes.size(), frame.bytes);
        ++frames_;
    }

    void finish() override { file_.write(0, header()); }

private:
    [[nodiscard]] std::string header() const {
        return format_npy_header(element_type(format_), array_shape(format_, frames_));
    }

    File file_;
    std::size_t frames_ = 0;
};

class ArraySink : public Sink {
public:
    ArraySink(std::shared_ptr<NpyFile> array, const FrameFormat& format) : array_(std::move(array)) {
        format_ = format;
    }

    void write(const Frame& frame) override {
        array_->write<std::byte>(frames_++ * format_.pixels() * format_.channels, frame.bytes);
    }

    void finish() override {}

private:
    std::shared_ptr<NpyFile> array_;
    std::size_t frames_ = 0;
};

}  // namespace

std::unique_ptr<Sink> npy_sink(const fs::path& file, const FrameFormat& format) {
    return std::make_unique<NpySink>(file, format);
}

std::unique_ptr<Sink> array_sink(std::shared_ptr<NpyFile>& array, const FrameFormat& format,
                                 std::size_t frames) {
    const FrameFormat plain = array_format(format);
    array = new_array({}, "", element_type(plain), array_shape(plain, frames));
    return std::make_unique<ArraySink>(array, plain);
}

}  // namespace flowsplit::common
