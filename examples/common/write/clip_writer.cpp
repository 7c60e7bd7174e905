#include "write/clip_writer.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include "base/context.hpp"
#include "base/file.hpp"
#include "base/staging.hpp"
#include "media/colour.hpp"
#include "write/png_frames.hpp"
#include "write/sink.hpp"

namespace flowsplit::common {
namespace {

enum class OutputKind { npy, tiff, y4m, compressed_video, png_folder };

OutputKind output_kind(const fs::path& path) {
    const std::string extension = extension_of(path);
    if (extension == ".npy") return OutputKind::npy;
    if (extension == ".tif" || extension == ".tiff") return OutputKind::tiff;
    if (extension == ".y4m") return OutputKind::y4m;
    if (extension == ".mp4" || extension == ".mkv" || extension == ".gif")
        return OutputKind::compressed_video;
    return OutputKind::png_folder;
}

/// The frames that an earlier run left in a folder. Fails if somebody else's picture has a frame's name.
std::vector<fs::path> earlier_frames(const fs::path& folder) {
    std::vector<fs::path> frames;
    if (!fs::is_directory(folder)) return frames;
    for (const auto& entry : fs::directory_iterator(folder)) {
        if (!has_frame_name(entry.path()) || !entry.exists()) continue;
        if (!entry.is_regular_file() || !is_marked_png(entry.path())) {
            throw Failure(
                entry.path(),
                "flowsplit did not write this file and will not replace it; choose another output folder");
        }
        frames.push_back(entry.path());
    }
    return frames;
}

/// A link is written through, as other programs do.
fs::path resolved(const fs::path& path) { return fs::is_symlink(path) ? fs::weakly_canonical(path) : path; }

fs::path folder_of(const fs::path& path) {
    if (output_kind(path) == OutputKind::png_folder) return path;
    return resolved(path).has_parent_path() ? resolved(path).parent_path() : ".";
}

std::string staging_name(const fs::path& path) {
    if (output_kind(path) == OutputKind::png_folder) return "frames";
    return std::to_string(std::hash<std::string>{}(resolved(path).filename().string()));
}

void require_free_place(const fs::path& path, const std::vector<fs::path>& inputs) {
    if (path == "-") throw UsageError("--output", "give the name of a file or a folder");
    if (output_kind(path) != OutputKind::png_folder) return Staging::require_replaceable({path}, inputs);
    // New frames among the old would spoil the series, even if they replaced none.
    const auto reads_from_here = [&](const fs::path& input) {
        return same_file(input, path) || (inputs.size() > 1 && has_frame_name(input) &&
                                          same_file(fs::absolute(input).parent_path(), path));
    };
    if (std::ranges::any_of(inputs, reads_from_here)) {
        throw Failure(path, "the output would overwrite its own input; choose another output");
    }
    Staging::require_replaceable(earlier_frames(path), inputs);
}

/// Only MP4 and MKV hold sound, tags, each frame's own time, and both rates of slow motion. The others keep
/// the rate at which they will be used: arrays and stacks to measure, Y4M and GIF to watch.
void drop_what_is_not_held(ClipOutput& output) {
    const std::string extension = extension_of(output.path);
    if (extension == ".mp4" || extension == ".mkv") return;
    const auto say_lost = [&](const std::string& what) {
        warn(output.path.string() + ": " + what + "; write .mp4 or .mkv to keep it");
    };
    if (std::exchange(output.sound, nullptr)) say_lost("the sound is left out");
    if (const Tags tags = std::exchange(output.tags, {}); !tags.empty())
        say_lost("the metadata, such as " + tags.begin()->first + ", is left out");
    if (!std::exchange(output.timing.times, {}).empty()) say_lost("the uneven spacing of the frames is lost");
    if (extension == ".y4m" && output.timing.fps && output.timing.playback_fps)
        say_lost("the rate of the recording is lost");
}

}  // namespace

FrameFormat picture_format(const FrameFormat& format) {
    FrameFormat picture = without_video_coding(format).with_type(
        sample_bytes(format.type) == 1 ? SampleType::uint8 : SampleType::uint16);
    if (picture.colour == Colour::separate) {
        picture.colour = picture.channels <= 3 ? Colour::rgb : Colour::grey;
        picture.channels = picture.channels <= 3 ? 3 : 1;
    }
    return picture;
}

void check_output_place(const fs::path& path, const std::vector<fs::path>& inputs) {
    if (path.empty()) return;
    require_free_place(path, inputs);
    for (const char* extension : {".avi", ".mov", ".webm", ".png", ".jpg"}) {
        if (extension_of(path) == extension)
            warn(path.string() +
                 " will be a folder of PNG files; for one file, use .mp4, .mkv, .y4m, .gif, .tif or .npy");
    }
    const Staging trial(folder_of(path), staging_name(path));
}

struct ClipWriter::State {
    ClipOutput output;
    std::optional<Staging> staging;
    std::shared_ptr<NpyFile> array;
    std::unique_ptr<Sink> sink;
    std::optional<File> plain;  ///< The output, if it is one uncompressed file.
    std::size_t unsynced = 0;
};

ClipWriter::ClipWriter(const ClipOutput& output) : state_(std::make_unique<State>()) {
    state_->output = output;
    if (output.path.empty()) {
        state_->sink = array_sink(state_->array, output.format, output.length.value_or(0));
        return;
    }
    require_free_place(output.path, output.inputs);
    const fs::path folder =
        state_->staging.emplace(folder_of(output.path), staging_name(output.path)).files();
    drop_what_is_not_held(state_->output);
    const OutputKind kind = output_kind(output.path);
    const fs::path file = folder / resolved(output.path).filename();
    state_->sink = kind == OutputKind::npy    ? npy_sink(file, output.format)
                   : kind == OutputKind::tiff ? tiff_sink(file, output.format, output.timing.fps)
                   : kind == OutputKind::png_folder
                       ? png_sink(folder, output.format)
                       : video_sink(file, extension_of(output.path), state_->output);
    if (kind == OutputKind::compressed_video || kind == OutputKind::png_folder) return;
    if (fs::exists(file)) state_->plain.emplace(file, File::Mode::read);
    if (output.length) {
        const FrameFormat& stored = state_->sink->format();
        const int shift = stored.video.chroma_shift_x + stored.video.chroma_shift_y;
        const double share = (1 + 2.0 / (1 << shift)) / 3;
        require_disk_space(folder_of(output.path),
                           share * static_cast<double>(stored.bytes()) * static_cast<double>(*output.length));
    }
}

ClipWriter::~ClipWriter() = default;

const FrameFormat& ClipWriter::stored_format() const { return state_->sink->format(); }

void ClipWriter::write(const Frame& frame) {
    check_interrupt();
    Sink& sink = *state_->sink;
    if (frame.format.width != sink.format().width || frame.format.height != sink.format().height) {
        throw Failure(state_->output.path, "a frame of another size was written to it");
    }
    frame.format == sink.format() ? sink.write(frame) : sink.write(convert(frame, sink.format()));
    constexpr std::size_t batch = std::size_t{8} << 20;
    State& state = *state_;
    state.unsynced += frame.bytes.size();
    if (state.plain && state.unsynced >= batch) state.plain->start_sync(), state.unsynced = 0;
}

std::shared_ptr<NpyFile> ClipWriter::commit() {
    state_->sink->finish();
    std::optional<Staging>& staging = state_->staging;
    if (!staging) return state_->array;
    std::vector<fs::path> stale;
    if (output_kind(state_->output.path) == OutputKind::png_folder) {
        for (const fs::path& frame : earlier_frames(state_->output.path)) stale.push_back(frame.filename());
    }
    staging->publish(stale);
    return nullptr;
}

}  // namespace flowsplit::common
