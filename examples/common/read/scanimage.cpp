#include "read/scanimage.hpp"

#include <algorithm>
#include <map>

#include "base/text.hpp"
#include "read/limits.hpp"
#include "read/stack_layout.hpp"

namespace flowsplit::common {
namespace {

/// A setting has had several names over the versions; each lookup lists them, the newest first.
class ScanImageLines {
public:
    using Names = std::initializer_list<std::string_view>;

    explicit ScanImageLines(std::string_view text) {
        while (!text.empty()) {
            std::string_view line = trimmed(text.substr(0, text.find_first_of("\r\n")));
            text.remove_prefix(std::min(text.find_first_of("\r\n"), text.size() - 1) + 1);
            for (const std::string_view prefix : {"scanimage.", "SI.", "SI4.", "SI5.", "state."}) {
                if (line.starts_with(prefix)) line.remove_prefix(prefix.size());
            }
            if (const std::size_t equals = line.find('='); equals != std::string_view::npos)
                values_.emplace(trimmed(line.substr(0, equals)), trimmed(line.substr(equals + 1)));
        }
    }

    [[nodiscard]] std::string_view text(Names names) const {
        for (const std::string_view name : names) {
            if (const auto found = values_.find(name); found != values_.end() && found->second != "[]")
                return found->second;
        }
        return {};
    }

    [[nodiscard]] std::optional<double> number(Names names) const { return to_number<double>(text(names)); }
    [[nodiscard]] bool is_on(Names names) const { return text(names) == "true" || text(names) == "1"; }

    /// 0 if it is missing, or without end.
    [[nodiscard]] std::size_t count(Names names) const {
        const double value = number(names).value_or(0);
        return value >= 1 && value <= limits::frames ? static_cast<std::size_t>(value) : 0;
    }

private:
    std::map<std::string_view, std::string_view> values_;
};

/// The saved channels are a MATLAB array, such as [1;2] or [1 3].
std::size_t saved_channels(const ScanImageLines& lines) {
    const std::string_view list = lines.text({"hChannels.channelSave", "channelsSave"});
    std::size_t count = lines.count({"acq.numberOfChannelsSave"});
    for (std::size_t i = 0; i < list.size(); ++i)
        count += is_digit(list[i]) && (i == 0 || !is_digit(list[i - 1])) ? 1U : 0U;
    if (count > limits::channels) throw_corrupt_description("it lists more channels than the limit of 256");
    return std::max<std::size_t>(count, 1);
}

void read_depth(const ScanImageLines& lines, ScanImageSettings& settings) {
    // Before there was a switch for stacks, the number of slices alone decided.
    const bool has_switch = !lines.text({"hStackManager.enable"}).empty();
    const bool fast = lines.is_on({"hFastZ.enable", "fastZEnable"});
    const std::size_t slices = lines.count({"hStackManager.actualNumSlices", "hStackManager.numSlices",
                                            "stackNumSlices", "acq.numberOfZSlices"});
    const std::initializer_list<std::string_view> repeats{"hStackManager.framesPerSlice", "acqNumFrames",
                                                          "acq.numberOfFrames"};
    const std::size_t scans = (fast && !has_switch) || lines.text(repeats).empty() ? 1 : lines.count(repeats);
    if (slices < 2 || scans == 0 || (has_switch && !lines.is_on({"hStackManager.enable"}))) return;

    settings.slices = slices;
    settings.scans_per_slice = std::max<std::size_t>(scans / settings.averaged, 1);
    const std::size_t imaged = slices * settings.scans_per_slice;
    const bool discards = fast && lines.is_on({"hFastZ.discardFlybackFrames", "fastZDiscardFlybackFrames"});
    const std::size_t flyback =
        discards ? lines.count({"hFastZ.numDiscardFlybackFrames", "fastZNumDiscardFrames"}) : 0;
    const std::size_t stated =
        lines.count({"hStackManager.numFramesPerVolumeWithFlyback"}) / settings.averaged;
    settings.scans_per_volume = stated >= imaged ? stated : imaged + flyback;
}

}  // namespace

std::optional<ScanImageSettings> parse_scanimage(std::string_view software, std::string_view description) {
    const bool in_description =
        description.starts_with("state.") || description.find("scanimage.SI") != std::string_view::npos;
    if (!software.starts_with("SI.") && !in_description) return std::nullopt;
    const ScanImageLines lines(software.starts_with("SI.") ? software : description);
    ScanImageSettings settings{.channels = saved_channels(lines)};
    settings.averaged = std::max<std::size_t>(
        lines.count({"hScan2D.logAverageFactor", "acqNumAveragedFrames", "acq.numAvgFramesSave"}), 1);
    read_depth(lines, settings);

    const double period = lines.number({"hRoiManager.scanFramePeriod", "scanFramePeriod"}).value_or(0);
    double fps = lines.number({"hRoiManager.scanFrameRate", "scanFrameRate", "acq.frameRate"})
                     .value_or(period > 0 ? 1 / period : 0);
    fps /= static_cast<double>(settings.averaged);
    if (settings.slices > 1 && settings.scans_per_slice == 1)
        fps = lines.number({"hRoiManager.scanVolumeRate"})
                  .value_or(fps / static_cast<double>(settings.scans_per_volume));
    if (is_frame_rate(fps)) settings.fps = fps;
    return settings;
}

void ScanImagePlanes::add(PagePlace place, std::string_view description) {
    const std::size_t channel = place.page % settings_.channels;
    const std::size_t volume = settings_.scans_per_volume;
    if (channel == 0) {
        const ScanImageLines lines(description);
        seconds_ = lines.number({"frameTimestamps_sec", "Frame Timestamp(s)"}).value_or(NAN);
        // A file may begin within a volume, or begin a new acquisition after a broken one.
        const std::size_t number = lines.count({"frameNumberAcquisition", "frameNumbers", "Frame Number"});
        if (place.page == 0 && number > 0)
            scans_ += ((number - 1) / settings_.averaged % volume + volume - scans_ % volume) % volume;
        ++scans_;
    }
    const std::size_t scan = scans_ - 1;
    const std::size_t slice = scan % volume / settings_.scans_per_slice;
    if (slice >= settings_.slices) return;
    stack_.planes.push_back(
        {.channel = channel,
         .slice = slice,
         .frame = scan / volume * settings_.scans_per_slice + scan % volume % settings_.scans_per_slice,
         .place = place,
         .seconds = seconds_});
}

}  // namespace flowsplit::common
