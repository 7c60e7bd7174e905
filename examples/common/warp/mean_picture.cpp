#include "warp/mean_picture.hpp"

#include "base/file.hpp"
#include "flowsplit/io/npy_header.hpp"
#include "media/colour.hpp"
#include "media/samples.hpp"
#include "write/sink.hpp"

namespace flowsplit::common {

void MeanPicture::require_format(const fs::path& file) {
    const std::string extension = extension_of(file);
    if (extension != ".png" && extension != ".tif" && extension != ".tiff" && extension != ".npy")
        throw UsageError("--mean", "give the name of a .png, .tif or .npy file");
}

void MeanPicture::add(const Frame& frame, const Warp& warp) {
    // YUV becomes RGB from 0 to 1, as it has no units of its own that a picture could keep.
    FrameFormat format = frame.format;
    if (format.colour == Colour::yuv) format = without_video_coding(format).with_type(SampleType::float32);
    std::vector<double> samples(format.pixels() * format.channels);
    load_samples<double>(convert(frame, format), 0, 1, samples);
    format_ = format;
    sums_.resize(samples.size()), counts_.resize(samples.size());
    for (std::size_t pixel = 0; pixel < format.pixels(); ++pixel) {
        if (!warp.shows(pixel % format.width, pixel / format.width)) continue;
        for (std::size_t i = pixel * format.channels; i < (pixel + 1) * format.channels; ++i) {
            if (!std::isnan(samples[i])) sums_[i] += samples[i], ++counts_[i];
        }
    }
}

void MeanPicture::write(const SideFile& file) const {
    FrameFormat format = format_;
    format.type = SampleType::float32;
    format.video = {};
    std::vector<double> means(sums_.size());
    std::ranges::transform(sums_, counts_, means.begin(), std::divides<>());
    Frame mean(format);
    store_samples<double>(mean, 0, 1, means);

    const std::string extension = extension_of(file.draft());
    if (extension == ".npy") {
        std::vector<std::size_t> shape{format.height, format.width};
        if (format.channels > 1) shape.push_back(format.channels);
        File array(file.draft(), File::Mode::create);
        array.write(0, format_npy_header(npy_type_of<float>, shape));
        array.write(array.size(), mean.bytes);
        return;
    }
    const auto sink =
        extension == ".png" ? png_sink(file.scratch(), format) : tiff_sink(file.draft(), format, {});
    sink->write(convert(mean, sink->format()));
    sink->finish();
    if (extension == ".png") fs::rename(file.scratch() / "frame_000000.png", file.draft());
}

}  // namespace flowsplit::common
