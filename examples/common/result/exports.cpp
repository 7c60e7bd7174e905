#include "result/exports.hpp"

#include "base/context.hpp"
#include "flowsplit/io/flo.hpp"
#include "write/sink.hpp"

namespace flowsplit::common {
namespace {

FrameFormat field_format(const NpyFile& array) {
    const auto axis = array.shape().rbegin();
    const FrameFormat shape{.height = axis[2], .width = axis[1], .channels = 2, .colour = Colour::separate};
    return shape.with_type(SampleType::float32);
}

/// Calls `action(field, vectors)` for every field.
template <class Action>
void for_each_field(const NpyFile& array, const std::string& task, const Action& action) {
    Stage stage(task);
    const std::size_t fields = array.shape().size() == 4 ? array.shape()[0] : 1;
    std::vector<float> vectors(field_format(array).pixels() * 2);
    for (std::size_t field = 0; field < fields; ++field) {
        array.read<float>(field * vectors.size(), vectors);
        action(field, std::span<const float>(vectors));
        stage.update(field + 1, fields);
    }
}

}  // namespace

void export_flo(const NpyFile& array, const std::string& stem, const ResultWriter& writer) {
    const FrameFormat format = field_format(array);
    fs::create_directory(writer.path(flo_folder));
    for_each_field(array, "Writing .flo", [&](std::size_t field, std::span<const float> vectors) {
        write_file(writer.path(flo_name(stem, field)), format_flo(format.height, format.width, vectors));
    });
}

void export_tiff(const NpyFile& array, const std::string& stem, std::optional<double> fps,
                 const ResultWriter& writer) {
    Frame frame(field_format(array));
    const auto sink = tiff_sink(writer.path(stem + ".tif"), frame.format, fps);
    for_each_field(array, "Writing TIFF", [&](std::size_t /*field*/, std::span<const float> vectors) {
        std::ranges::copy(std::as_bytes(vectors), frame.bytes.begin());
        sink->write(frame);
    });
    sink->finish();
}

}  // namespace flowsplit::common
