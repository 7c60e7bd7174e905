#include <list>

#include "media/samples.hpp"
#include "read/tiff/tiff_recording.hpp"

namespace flowsplit::common {
namespace {

class TiffSource : public Source {
public:
    /// `first` is the first of the recording's files, if it is open already.
    TiffSource(TiffRecording recording, const ReadOptions& options, std::optional<TiffFile> first)
        : paths_(recording.files), allow_damaged_(options.allow_damaged) {
        if (first) open_.emplace_back(0, std::move(*first));
        facts_ = {.kind = paths_.size() > 1 ? "tiff series" : "tiff",
                  .pixel_size = recording.stack.pixel_size,
                  .files = paths_};
        if (recording.metadata_file) facts_.files.push_back(*recording.metadata_file);
        frames_ = pick_frames(paths_[0], std::move(recording.stack), options.slice);
        facts_.notes = frames_.notes;
        facts_.length = frames_.count();
        set_timing(frames_.timing);
        require_frame_count(paths_[0], frames_.count());

        // For each of several channels too, a palette only tints the measured values for display.
        use_palette_ = !recording.palette_is_tint && frames_.channels == 1;
        TiffFile& file = opened(frames_.places[0].file);
        plane_ = file.read(frames_.places[0].page, use_palette_).format;
        if (facts_.pixel_size && file.is_transposed())
            std::swap(facts_.pixel_size->width, facts_.pixel_size->height);
        facts_.format = plane_;
        if (frames_.channels > 1) {
            facts_.format.channels *= frames_.channels;
            facts_.format.colour = Colour::separate;
            require_frame_size(paths_[0], facts_.format);
        }
        facts_.decoder_memory = 2 * plane_.bytes();
    }

    Frame read(std::size_t index) override {
        const std::size_t channels = frames_.channels;
        if (channels == 1) return read_plane(frames_.places[index]);
        Frame frame(facts_.format);
        const std::size_t size = plane_.pixel_bytes();
        for (std::size_t channel = 0; channel < channels; ++channel) {
            const Frame plane = read_plane(frames_.places[index * channels + channel]);
            for (std::size_t i = 0; i < plane_.pixels(); ++i)
                std::copy_n(&plane.bytes[i * size], size, &frame.bytes[(i * channels + channel) * size]);
        }
        return frame;
    }

private:
    /// Opening a file goes through all its pages, so one stays open for each channel.
    TiffFile& opened(std::size_t file) {
        const auto found =
            std::ranges::find_if(open_, [&](const auto& entry) { return entry.first == file; });
        if (found != open_.end()) return found->second;
        if (open_.size() >= std::min<std::size_t>(frames_.channels, 64)) open_.pop_front();
        return open_.emplace_back(file, TiffFile(paths_[file], allow_damaged_)).second;
    }

    Frame read_plane(PagePlace place) {
        Frame frame = opened(place.file).read(place.page, use_palette_);
        const FrameFormat& format = frame.format;
        const std::string which = "page " + std::to_string(place.page);
        require_same_size(paths_[place.file], which, format);
        const bool alike = format.type == plane_.type && format.channels == plane_.channels;
        const bool convertible = has_fixed_levels(format.type) && has_fixed_levels(plane_.type) &&
                                 format.colour != Colour::separate &&
                                 facts_.format.colour != Colour::separate;
        if (!alike && !convertible)
            throw Failure(paths_[place.file],
                          which + " has other samples than the first; export all pages alike");
        return frame;
    }

    std::vector<fs::path> paths_;
    bool allow_damaged_;
    std::list<std::pair<std::size_t, TiffFile>> open_;
    StackFrames frames_;
    bool use_palette_ = true;
    FrameFormat plane_;
};

std::unique_ptr<Source> open_set(std::optional<TiffRecording> recording,
                                 const std::vector<std::string>& notes, const ReadOptions& options) {
    if (!recording) return nullptr;
    recording->stack.notes.insert(recording->stack.notes.begin(), notes.begin(), notes.end());
    return std::make_unique<TiffSource>(std::move(*recording), options, std::nullopt);
}

}  // namespace

std::unique_ptr<Source> open_tiff(const fs::path& path, const ReadOptions& options) {
    TiffFile file(path, options.allow_damaged);
    TiffRecording recording = describe_tiff(file, options.allow_damaged);
    return std::make_unique<TiffSource>(std::move(recording), options, std::move(file));
}

std::unique_ptr<Source> open_ome_set(const std::vector<fs::path>& files,
                                     const std::vector<std::string>& notes, const ReadOptions& options) {
    return open_set(describe_ome_set(files, options.allow_damaged), notes, options);
}

std::unique_ptr<Source> open_scanimage_set(const std::vector<fs::path>& files,
                                           const std::vector<std::string>& notes,
                                           const ReadOptions& options) {
    return open_set(describe_scanimage_set(files, options.allow_damaged), notes, options);
}

std::size_t tiff_pages(const fs::path& file) { return TiffFile(file, true).pages(); }

}  // namespace flowsplit::common
