#include "read/source.hpp"

#include "base/text.hpp"

namespace flowsplit::common {

void Source::set_recorded_rate(double fps, const fs::path& header) {
    facts_.timing = {.fps = fps};
    facts_.files.push_back(header);
}

void Source::set_timing(Timing timing) {
    facts_.timing = std::move(timing);
    if (facts_.timing.times.empty()) return;
    const std::vector<double> steps = facts_.timing.sorted_intervals();
    facts_.notes.push_back("the frame rate is variable: frames are " + number_text(1e3 * steps.front()) +
                           " to " + number_text(1e3 * steps.back()) + " ms apart, " +
                           number_text(facts_.timing.fps.value_or(0)) + " a second on average");
    if (facts_.timing.has_pauses())
        facts_.notes.back() +=
            " without the pauses, which are closed up for measuring; --frames can take one burst";
}

void Source::keep_first_frames(const fs::path& file, const std::string& problem, std::size_t frames,
                               bool allow_damaged) {
    if (frames < 2) throw damaged(file, problem);
    if (!allow_damaged) throw partly_damaged(file, problem);
    facts_.length = frames;
    facts_.notes.push_back(problem + "; took the first " + counted(frames, "frame"));
}

void Source::require_same_size(const fs::path& file, const std::string& which,
                               const FrameFormat& format) const {
    const FrameFormat& first = facts_.format;
    if (format.width == first.width && format.height == first.height) return;
    throw Failure(file, which + " is " + dimensions_text(format.width, format.height) +
                            " pixels, but the first frame is " + dimensions_text(first.width, first.height) +
                            "; all frames must have the same size");
}

}  // namespace flowsplit::common
