#include "result/exports.hpp"

#include "base/console.hpp"
#include "flowsplit/io/flo.hpp"
#include "write/sink.hpp"

namespace flowsplit::cli {
namespace {

/// Calls `action(part, field, vectors)` for every field of both parts.
template <class Action>
void for_each_field(const ResultReader& result, const std::string& task, bool quiet, const Action& action) {
    ProgressBar bar(task, quiet);
    std::vector<float> vectors(result.height() * result.width() * 2);
    for (std::size_t field = 0; field < result.fields(); ++field) {
        for (const Part part : both_parts) {
            result.read<float>(part, field, 0, vectors);
            action(part, field, std::span<const float>(vectors));
        }
        bar.update(static_cast<double>(field + 1) / static_cast<double>(result.fields()));
    }
}

}  // namespace

void export_flo(const ResultReader& result, const ResultWriter& writer, bool quiet) {
    fs::create_directory(writer.path(flo_folder));
    for_each_field(result, "Writing .flo", quiet,
                   [&](Part part, std::size_t field, std::span<const float> vectors) {
                       write_file(writer.path(flo_name(part, field)),
                                  format_flo(result.height(), result.width(), vectors));
                   });
}

void export_tiff(const ResultReader& result, const ResultWriter& writer, bool quiet) {
    const FrameFormat shape{
        .height = result.height(), .width = result.width(), .channels = 2, .colour = Colour::separate};
    Frame frame(shape.with_type(SampleType::float32));
    const auto open = [&](Part part) {
        return tiff_sink(writer.path(to_string(part) + ".tif"), frame.format, result.fps());
    };
    const std::array sinks{open(Part::steady), open(Part::oscillating)};
    for_each_field(result, "Writing TIFF", quiet,
                   [&](Part part, std::size_t /*field*/, std::span<const float> vectors) {
                       std::ranges::copy(std::as_bytes(vectors), frame.bytes.begin());
                       sinks.at(static_cast<std::size_t>(part))->write(frame);
                   });
    for (const auto& sink : sinks) sink->finish();
}

}  // namespace flowsplit::cli
