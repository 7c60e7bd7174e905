#include "result/exports.hpp"

#include "base/console.hpp"
#include "flowsplit/io/flo.hpp"
#include "write/sink.hpp"

namespace flowsplit::cli {
namespace {

FrameFormat field_format(const NpyFile& array) {
    const auto axis = array.shape().rbegin();
    const FrameFormat shape{.height = axis[2], .width = axis[1], .channels = 2, .colour = Colour::separate};
    return shape.with_type(SampleType::float32);
}

/// Calls `action(field, vectors)` for every field.
template <class Action>
void for_each_field(const NpyFile& array, const std::string& task, bool quiet, const Action& action) {
    ProgressBar bar(task, quiet);
    const std::size_t fields = array.shape().size() == 4 ? array.shape()[0] : 1;
    std::vector<float> vectors(field_format(array).pixels() * 2);
    for (std::size_t field = 0; field < fields; ++field) {
        array.read<float>(field * vectors.size(), vectors);
        action(field, std::span<const float>(vectors));
        bar.update(static_cast<double>(field + 1) / static_cast<double>(fields));
    }
}

}  // namespace

void export_flo(const fs::path& array, const ResultWriter& writer, bool quiet) {
    const NpyFile file(array);
    const FrameFormat format = field_format(file);
    fs::create_directory(writer.path(flo_folder));
    for_each_field(file, "Writing .flo", quiet, [&](std::size_t field, std::span<const float> vectors) {
        write_file(writer.path(flo_name(array.stem().string(), field)),
                   format_flo(format.height, format.width, vectors));
    });
}

void export_tiff(const fs::path& array, std::optional<double> fps, const ResultWriter& writer, bool quiet) {
    const NpyFile file(array);
    Frame frame(field_format(file));
    const auto sink = tiff_sink(writer.path(array.stem().string() + ".tif"), frame.format, fps);
    for_each_field(file, "Writing TIFF", quiet, [&](std::size_t /*field*/, std::span<const float> vectors) {
        std::ranges::copy(std::as_bytes(vectors), frame.bytes.begin());
        sink->write(frame);
    });
    sink->finish();
}

}  // namespace flowsplit::cli
