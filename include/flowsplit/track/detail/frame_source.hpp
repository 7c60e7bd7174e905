#pragma once

#include <string>

#include "flowsplit/track/detail/coarse_record.hpp"
#include "flowsplit/track/detail/event_log.hpp"
#include "flowsplit/track/options.hpp"
#include "flowsplit/track/paths.hpp"

namespace flowsplit::detail::paths {

/// Reads a clip's frames as pictures, with the mask applied, and takes note of what they show.
template <class Real>
class FrameSource {
public:
    FrameSource(const ClipReader& clip, const Mask& mask, int threads)
        : clip_(clip),
          mask_(mask),
          size_{static_cast<Index>(clip.shape[2]), static_cast<Index>(clip.shape[1])},
          threads_(threads),
          log_(clip.shape[0]),
          coarse_(clip.shape) {}

    List<Picture<Real>> read(Index first, Index end) {
        List<Picture<Real>> frames(end - first);
        List<List<double>> samples(threads_, List<double>(size_.width * size_.height));
        List<double> earlier;
        const Index searched = pattern_blurs_.empty() ? first + pattern_frames : first;
        for (Index start = first; start < end; start += samples.count()) {
            const Index count = std::min(samples.count(), end - start);
            for (Index k = 0; k < count; ++k) clip_.read(static_cast<std::size_t>(start + k), samples[k]);
            // An error names the first bad sample, whichever thread would have met one first.
            for (Index k = 0; k < count; ++k) mask_and_check(start + k, samples[k]);
            parallel_for(threads_, count, [&](Index k, int) {
                frames[start - first + k] = Picture<Real>(samples[k], size_);
                log_.note(start + k, frames[start - first + k], samples[k]);
                const double* const before = k > 0            ? samples[k - 1].data()
                                             : start == next_ ? last_.data()
                                                              : nullptr;
                coarse_.add(static_cast<std::size_t>(start + k), samples[k].data(), before);
            });
            for (Index k = 0; k < count && start + k < searched; ++k) {
                const double contrast = frames[start - first + k].contrast;
                if (!earlier.empty())
                    pattern_blurs_.push_back(
                        blur_against_pattern(earlier.data(), samples[k].data(), size_, contrast));
                earlier = samples[k];
            }
            last_.resize(samples[0].size());
            std::swap(last_, samples[count - 1]), next_ = start + count;
        }
        log_.close(first, end);
        return frames;
    }

    /// Detail finer than this many pixels belongs to the sensor, by the first frames that were read.
    [[nodiscard]] double pattern_blur() const { return quantile(pattern_blurs_, 0.5); }

    [[nodiscard]] const EventLog& log() const { return log_; }

    [[nodiscard]] CoarseRecord<Real>& coarse() { return coarse_; }

private:
    void mask_and_check(Index frame, List<double>& samples) const {
        for (std::size_t i = 0; i < mask_.size(); ++i) {
            if (mask_.data()[i]) samples.data()[i] = unknown<double>;
        }
        const auto bad = std::ranges::find_if(samples, [](double sample) { return std::isinf(sample); });
        if (bad == samples.end()) return;
        const Index i = bad - samples.begin();
        throw InvalidInput("the sample at frame " + std::to_string(frame) + ", x " +
                           std::to_string(i % size_.width) + ", y " + std::to_string(i / size_.width) +
                           " is not finite (" + number_text(*bad) + "); only NaN marks a sample to ignore");
    }

    static constexpr Index pattern_frames = 8;

    const ClipReader& clip_;
    const Mask& mask_;
    Size size_;
    int threads_;
    EventLog log_;
    CoarseRecord<Real> coarse_;
    List<double> last_;  // the frame that was read last,
    Index next_ = -1;    // and the number of the one after it
    std::vector<double> pattern_blurs_;
};

}  // namespace flowsplit::detail::paths
