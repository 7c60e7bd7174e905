#include "read/clip.hpp"

#include <cmath>
#include <tuple>
#include <utility>

#include "base/context.hpp"
#include "base/file.hpp"
#include "base/text.hpp"
#include "media/colour.hpp"
#include "media/geometry.hpp"
#include "media/samples.hpp"
#include "read/interleaving.hpp"
#include "read/levels.hpp"
#include "read/marks.hpp"
#include "read/source.hpp"

namespace flowsplit::common {

Clip::Clip(Selection selection)
    : selection_(std::move(selection)),
      source_(open_source(selection_.inputs,
                          {.slice = selection_.slice, .allow_damaged = selection_.allow_damaged})),
      format_(source_->facts().format) {
    check_length();
    check_selection();
    choose_timing();
    read_mask();
    if (!has_fixed_levels(format_.type)) choose_levels();
    if (!selection_.warn) return;
    check_for_interleaving();
    const std::string prefix = selection_.inputs.size() == 1 ? name().string() + ": " : "";
    for (const std::string& note : source_->facts().notes) warn(prefix + note);
    if (format_.colour == Colour::separate && !selection_.channel) {
        warn(prefix + "the motion is that of the mean of " + counted(format_.channels, "channel") +
             "; --channel picks one");
    }
}

Clip::Clip(Clip&& other) noexcept = default;
Clip::~Clip() = default;

void Clip::check_length() {
    if (const std::size_t frames = source_->reach(2); frames < 2) {
        const bool in_channels = format_.channels > 1 && source_->facts().kind == "tiff";
        const std::string hint = in_channels ? ", and if its " + counted(format_.channels, "channel") +
                                                   " are times, save it with the axes TYX"
                                             : "";
        throw Failure(name(), (frames == 0 ? "it holds no frames" : "it holds a single frame") +
                                  ("; motion needs at least two frames" + hint));
    }
    if (reach(2) < 2) {
        throw UsageError("--frames", "it leaves fewer than two of the " +
                                         counted(source_->reach(limits::frames), "frame") + " of " +
                                         name().string() + "; frames count from 0");
    }
    const auto stored = source_->facts().length;
    if (stored && selection_.frames.end > stored && selection_.warn) {
        warn("--frames reaches past the end: " + name().string() + " has " + counted(*stored, "frame"));
    }
}

void Clip::check_for_interleaving() {
    const SourceFacts& facts = source_->facts();
    if (!facts.kind.starts_with("tiff") && facts.kind != "hdf5") return;
    if (const auto pictures = pictures_taking_turns(*source_)) {
        source_->add_note(
            std::to_string(*pictures) +
            " unlike pictures take turns in its frames, which will show as a false oscillation if "
            "they are channels or slices; if so, save it as a hyperstack in Fiji");
    }
}

void Clip::check_selection() {
    const std::string size = dimensions_text(format_.width, format_.height);
    crop_ = selection_.crop.value_or(Crop{.width = format_.width, .height = format_.height});
    if (crop_.x + crop_.width > format_.width || crop_.y + crop_.height > format_.height) {
        throw UsageError("--crop", "it reaches outside the " + size + " frames of " + name().string() +
                                       "; give X,Y,W,H within them");
    }
    const auto scaled = [&](std::size_t extent) {
        return static_cast<std::size_t>(std::llround(static_cast<double>(extent) * selection_.scale));
    };
    format_.width = scaled(crop_.width);
    format_.height = scaled(crop_.height);
    if (format_.pixels() == 0 || std::max(format_.width, format_.height) > limits::side ||
        format_.pixels() > limits::pixels) {
        throw UsageError("--scale",
                         "it makes frames of " + dimensions_text(format_.width, format_.height) +
                             " pixels, which is " +
                             (format_.pixels() == 0 ? "nothing; raise it" : "past the limit; lower it"));
    }
    const std::size_t channels = format_.colour == Colour::grey ? 1 : format_.channels;
    if (selection_.channel && *selection_.channel >= channels) {
        throw UsageError("--channel",
                         name().string() + " has " + counted(channels, "channel") + "; they count from 0");
    }
    if (selection_.slice && !source_->facts().kind.starts_with("tiff")) {
        throw UsageError("--slice", "it applies only to TIFF stacks; leave it out");
    }
}

std::vector<unsigned char> Clip::marked_pixels(const fs::path& path) const {
    Frame picture = read_mask_picture(path);
    const FrameFormat& stored = source_->facts().format;
    const auto has_size = [&](std::size_t width, std::size_t height) {
        return picture.format.width == width && picture.format.height == height;
    };
    if (has_size(stored.width, stored.height)) {
        picture = cropped(std::move(picture), crop_);
    } else if (!has_size(crop_.width, crop_.height) && !has_size(format_.width, format_.height)) {
        throw Failure(path, "the mask is " + dimensions_text(picture.format.width, picture.format.height) +
                                " pixels, but the frames are " +
                                dimensions_text(stored.width, stored.height) + "; give it their size");
    }
    const std::vector<double> marked = marks_of(picture, path);
    std::vector<double> covered(format_.pixels());
    resample(marked, picture.format, covered, format_);
    std::vector<unsigned char> flags(covered.size());
    std::ranges::transform(covered, flags.begin(), [](double share) { return share > 0; });
    return flags;
}

void Clip::read_mask() {
    if (!selection_.mask) return;
    mask_ = marked_pixels(*selection_.mask);
    if (std::ranges::count(mask_, 0) == 0) {
        throw Failure(*selection_.mask,
                      "the mask hides every pixel; make it black (0) where the motion is wanted");
    }
}

/// One pass over the selected samples, which the ranks share.
void Clip::choose_levels() {
    LevelSurvey survey;
    const bool masked = !mask_.empty() && format_.width == crop_.width && format_.height == crop_.height;
    std::vector<double> plane(crop_.width * crop_.height);
    const std::size_t end = team().share_begin(team().rank + 1, length());
    for (std::size_t index = team().share_begin(team().rank, length()); index < end; ++index) {
        const Frame frame = read_cropped(index);
        for (std::size_t c = 0; c < frame.format.channels; ++c) {
            if (selection_.channel ? c != *selection_.channel
                                   : frame.format.has_alpha() && c + 1 == frame.format.channels)
                continue;
            frame.get_channel<double>(c, plane);
            for (std::size_t i = 0; i < plane.size(); ++i) {
                if (!masked || mask_[i] == 0) survey.add(plane[i]);
            }
        }
    }
    survey.merge_with_team();
    std::tie(format_.black, format_.white) = survey.black_and_white();
    if (!std::isfinite(format_.white - format_.black))
        throw Failure(name(), "its samples span more than a double holds; scale them down");
}

void Clip::choose_timing() {
    const Timing& stored = source_->facts().timing;
    const std::size_t begin = selection_.frames.begin;
    timing_ = selection_.fps         ? Timing{.fps = selection_.fps}
              : stored.times.empty() ? stored
                                     : stored.part(begin, begin + length());
}

std::optional<PixelSize> Clip::pixel_size() const {
    const auto stored = source_->facts().pixel_size;
    if (!stored) return std::nullopt;
    return PixelSize{
        .width = stored->width * static_cast<double>(crop_.width) / static_cast<double>(format_.width),
        .height = stored->height * static_cast<double>(crop_.height) / static_cast<double>(format_.height)};
}

std::shared_ptr<Soundtrack> Clip::sound() {
    if (!source_->facts().has_sound) return nullptr;
    const Timing& stored = source_->facts().timing;
    const double plays_at = stored.playback_fps.value_or(stored.fps.value_or(0));
    const bool retimed =
        selection_.fps && (!stored.times.empty() || std::abs(plays_at / *selection_.fps - 1) > 1e-4);
    auto sound =
        retimed ? nullptr : source_->sound(selection_.frames.begin, selection_.frames.begin + length());
    if (!sound && selection_.warn) {
        warn(name().string() + ": the sound is left out, since " +
             (retimed ? "it would not keep time with --fps" : "its clock does not run with the frames"));
    }
    return sound;
}

Tags Clip::tags() const {
    if (source_->facts().has_subtitles_or_chapters && selection_.warn)
        warn(name().string() + ": its subtitles and chapters are left out");
    return source_->facts().tags;
}

std::optional<std::size_t> Clip::known_length() const {
    const auto stored = source_->facts().length;
    const auto& [begin, end] = selection_.frames;
    if (stored) return std::min(*stored, end.value_or(*stored)) - begin;
    return reached_end_ && end ? std::optional(*end - begin) : std::nullopt;
}

std::size_t Clip::reach(std::size_t count) {
    const auto& [begin, end] = selection_.frames;
    const std::size_t reached =
        source_->reach(std::min(begin + std::min(count, limits::frames + 1), end.value_or(SIZE_MAX)));
    reached_end_ = reached_end_ || reached == end;
    return std::max(reached, begin) - begin;
}

std::size_t Clip::length() { return reach(SIZE_MAX); }

Frame Clip::read_cropped(std::size_t index) {
    check_interrupt();
    if (reach(index + 1) <= index)
        throw Failure(name(),
                      "it has no frame " + std::to_string(index) + "; check that it is the right clip");
    Frame frame = cropped(source_->read(selection_.frames.begin + index), crop_);
    if (!has_fixed_levels(frame.format.type))
        std::tie(frame.format.black, frame.format.white) = std::tie(format_.black, format_.white);
    return frame;
}

Frame Clip::read(std::size_t index) {
    Frame frame = read_cropped(index);
    FrameFormat common = format_;
    common.width = crop_.width;
    common.height = crop_.height;
    if (frame.format != common) {
        const bool loses = frame.format.type > common.type ||
                           (common.colour == Colour::grey && frame.format.colour != Colour::grey);
        if (loses && !std::exchange(warned_of_depth_, true) && selection_.warn) {
            warn(name().string() + ": frame " + std::to_string(index) +
                 " has more colour or depth than the first, and loses it");
        }
        frame = convert(frame, common);
    }
    if (common == format_) return frame;

    Frame scaled(format_);
    std::vector<double> plane(common.pixels());
    std::vector<double> resampled(format_.pixels());
    for (std::size_t channel = 0; channel < format_.channels; ++channel) {
        frame.get_channel<double>(channel, plane);
        resample(plane, common, resampled, format_);
        scaled.set_channel<double>(channel, resampled);
    }
    return scaled;
}

template <class Real>
void Clip::note_brightness(std::size_t index, std::span<const Real> grey) {
    if (index >= brightness_.size()) brightness_.resize(index + 1, NAN);
    if (!std::isnan(brightness_[index])) return;
    double sum = 0;
    std::size_t count = 0;
    for (std::size_t i = 0; i < grey.size(); ++i) {
        if ((mask_.empty() || mask_[i] == 0) && std::isfinite(grey[i])) sum += grey[i], ++count;
    }
    brightness_[index] = sum / static_cast<double>(std::max<std::size_t>(count, 1));
}

template <class Real>
void Clip::read_grey(std::size_t index, std::span<Real> grey) {
    const Frame frame = read_cropped(index);
    if (crop_.width == format_.width && crop_.height == format_.height) {
        to_grey(frame, selection_.channel, grey);
        return note_brightness<Real>(index, grey);
    }
    std::vector<double> plane(frame.format.pixels());
    std::vector<double> resampled(format_.pixels());
    to_grey<double>(frame, selection_.channel, plane);
    resample(plane, frame.format, resampled, format_);
    std::ranges::transform(resampled, grey.begin(), [](double value) { return static_cast<Real>(value); });
    note_brightness<Real>(index, grey);
}

template void Clip::read_grey(std::size_t, std::span<float>);
template void Clip::read_grey(std::size_t, std::span<double>);

std::vector<fs::path> Clip::files() const {
    std::vector<fs::path> all = source_->facts().files;
    all.insert(all.end(), selection_.inputs.begin(), selection_.inputs.end());
    if (selection_.mask) all.push_back(*selection_.mask);
    return all;
}

std::size_t Clip::working_memory() const {
    const SourceFacts& facts = source_->facts();
    const std::size_t planes = selection_.scale == 1 ? 0 : crop_.width * crop_.height + format_.pixels();
    return facts.decoder_memory + 2 * facts.format.bytes() + planes * sizeof(double) + 2 * mask_.size();
}

}  // namespace flowsplit::common
