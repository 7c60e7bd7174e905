#pragma once

#include <algorithm>
#include <string_view>
#include <vector>

#include "base/file.hpp"
#include "flowsplit/stream/detail/window_plan.hpp"
#include "read/clip.hpp"

namespace flowsplit::cli {

/// The grey frames of the present window. Those that it shares with the last one are not read again.
template <class Real>
class FrameRing {
public:
    /// With a `file`, the frames are kept there and not in memory.
    FrameRing(Clip& clip, std::size_t frames, std::optional<File> file)
        : clip_(clip),
          pixels_(clip.format().pixels()),
          file_(std::move(file)),
          samples_((file_ ? 1 : frames) * pixels_),
          digests_(frames) {}

    /// Reads the window's frames, and returns a digest of them.
    std::size_t load(const detail::Window& window) {
        std::size_t digest = 0;
        for (std::size_t frame = window.first_frame; frame < window.first_frame + window.frames; ++frame) {
            const std::size_t slot = frame % digests_.size();
            if (frame >= loaded_) {
                const std::span<Real> grey(&samples_[file_ ? 0 : slot * pixels_], pixels_);
                clip_.read_grey(frame, grey);
                if (file_) file_->write(slot * grey.size_bytes(), std::as_bytes(grey));
                digests_[slot] = std::hash<std::string_view>{}(
                    {reinterpret_cast<const char*>(grey.data()), grey.size_bytes()});
                loaded_ = frame + 1;
            }
            digest = digest * 1'000'003 + digests_[slot];
        }
        return digest;
    }

    void read(std::size_t frame, std::size_t y, std::size_t x, std::span<Real> row) const {
        const std::size_t first = frame % digests_.size() * pixels_ + y * clip_.format().width + x;
        if (file_) return file_->read(first * sizeof(Real), std::as_writable_bytes(row));
        std::copy_n(&samples_[first], row.size(), row.begin());
    }

private:
    Clip& clip_;
    std::size_t pixels_;
    std::optional<File> file_;
    std::vector<Real> samples_;
    std::vector<std::size_t> digests_;
    std::size_t loaded_ = 0;
};

}  // namespace flowsplit::cli
