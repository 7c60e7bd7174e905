#include <algorithm>

#include "base/file.hpp"
#include "media/colour.hpp"
#include "media/samples.hpp"
#include "read/interleaving.hpp"
#include "read/listing.hpp"
#include "read/source.hpp"
#include "read/well_name.hpp"

namespace flowsplit::common {
namespace {

/// A format that holds the colour and depth of both.
FrameFormat wider_format(const FrameFormat& a, const FrameFormat& b) {
    if (a == b || a.colour == Colour::separate || !has_fixed_levels(a.type)) return a;
    FrameFormat wide = without_video_coding(a).with_type(std::max(a.type, b.type));
    wide.colour = a.colour == Colour::grey && b.colour == Colour::grey ? Colour::grey : Colour::rgb;
    wide.channels = (wide.colour == Colour::grey ? 1U : 3U) + (a.has_alpha() || b.has_alpha() ? 1U : 0U);
    return wide;
}

/// Files one after the other: still images, or the TIFF stacks into which a microscope cut its recording.
class SeriesSource : public Source {
public:
    SeriesSource(const std::vector<fs::path>& files, std::vector<std::string> notes,
                 const ReadOptions& options)
        : options_(options) {
        facts_ = open_file(files[0], options)->facts();
        facts_.notes.insert(facts_.notes.begin(), notes.begin(), notes.end());
        facts_.files = files;
        facts_.kind += " series";
        if (files.size() > 1) facts_.timing.times.clear();
        for (std::size_t file = 0; file < files.size(); ++file) {
            check_interrupt();
            // Only TIFF files hold several frames. Of the others, a few stand for the colour of all.
            const bool look = has_tiff_extension(files[file]) || file == 0 || file == files.size() / 2 ||
                              file + 1 == files.size();
            const std::size_t frames = look ? open(file).reach(limits::frames) : 1;
            if (look) facts_.format = wider_format(facts_.format, current_->facts().format);
            if (look && file > 0) add_notes_of_current_file();
            starts_.push_back(starts_.back() + frames);
        }
        require_frame_count(files[0], starts_.back());
        facts_.length = starts_.back();
        if (joins_clips()) {
            facts_.notes.insert(
                facts_.notes.begin(),
                "these " + counted(files.size(), "file") +
                    " are joined into one clip, but seem to be separate "
                    "recordings, such as wells; to measure each by itself, use flowsplit batch");
        }
    }

    Frame read(std::size_t index) final {
        const auto file =
            static_cast<std::size_t>(std::ranges::upper_bound(starts_, index) - starts_.begin()) - 1;
        Source& source = open(file);
        if (source.facts().length != starts_[file + 1] - starts_[file]) {
            throw Failure(facts_.files[file], "it holds several frames, unlike the rest; give it on its own");
        }
        return source.read(index - starts_[file]);
    }

private:
    /// Whether the names are those of several wells, or the picture jumps from one stack to the next.
    bool joins_clips() {
        constexpr std::size_t most_joins = 3;
        const std::vector<fs::path>& files = facts_.files;
        const auto is_stack = [&](std::size_t file) { return starts_[file + 1] > starts_[file] + 1; };
        const auto well = [&](std::size_t file) {
            return well_in(files[file].stem().string()).value_or(WellName{}).well;
        };
        // Frames may well be numbered as f01, f02, but not under two letters.
        const std::string first = well(0), last = well(files.size() - 1);
        if (!first.empty() && !last.empty() && (is_stack(0) ? first != last : first[0] != last[0]))
            return true;
        for (std::size_t file = 1; file < files.size() && file <= most_joins; ++file) {
            if (is_stack(file - 1) && is_stack(file) && picture_jumps_at(*this, starts_[file])) return true;
        }
        return false;
    }

    void add_notes_of_current_file() {
        constexpr std::size_t most_notes = 8;
        for (const std::string& note : current_->facts().notes) {
            if (facts_.notes.size() < most_notes && std::ranges::count(facts_.notes, note) == 0)
                facts_.notes.push_back(facts_.files[current_file_].filename().string() + ": " + note);
        }
    }

    Source& open(std::size_t file) {
        if (current_ && file == current_file_) return *current_;
        current_.reset();
        const fs::path& path = facts_.files[file];
        auto source = open_file(path, options_);
        const FrameFormat& format = source->facts().format;
        const FrameFormat& first = facts_.format;
        require_same_size(path, "it", format);
        const bool comparable =
            format.type == first.type || (has_fixed_levels(format.type) && has_fixed_levels(first.type));
        const bool separate = format.colour == Colour::separate || first.colour == Colour::separate;
        if (!comparable || (separate && format.channels != first.channels)) {
            throw Failure(path, "it has " + std::to_string(format.channels) + " x " + to_string(format.type) +
                                    " a pixel, but the first frame has " + std::to_string(first.channels) +
                                    " x " + to_string(first.type) + "; export all frames alike");
        }
        current_file_ = file;
        return *(current_ = std::move(source));
    }

    ReadOptions options_;
    std::vector<std::size_t> starts_{0};  ///< The first frame of each file, and then the length.
    std::unique_ptr<Source> current_;
    std::size_t current_file_ = 0;
};

}  // namespace

std::unique_ptr<Source> open_series(const std::vector<fs::path>& files, std::vector<std::string> notes,
                                    const ReadOptions& options) {
    return std::make_unique<SeriesSource>(files, std::move(notes), options);
}

}  // namespace flowsplit::common
