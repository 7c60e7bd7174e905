#include "read/ffmpeg/video_sound.hpp"

#include <cmath>

#include "read/ffmpeg/demuxer.hpp"

namespace flowsplit::common {
namespace {

class VideoSound : public Soundtrack {
public:
    VideoSound(ByteStream& bytes, double start, double end)
        : demuxer_(bytes, true), start_(start), end_(end), last_(demuxer_.sound_tracks().size(), INT64_MIN) {}

    [[nodiscard]] std::vector<const AVStream*> tracks() const override {
        return {demuxer_.sound_tracks().begin(), demuxer_.sound_tracks().end()};
    }

    AVPacket* next() override {
        while (AVPacket* packet = demuxer_.next_sound()) {
            const auto track = static_cast<std::size_t>(packet->stream_index);
            const double tick = av_q2d(demuxer_.sound_tracks()[track]->time_base);
            const double from = tick * static_cast<double>(packet->pts);
            const double to = from + tick * static_cast<double>(packet->duration);
            // A packet that ends at the start is kept, since it primes the decoder for the next.
            if (packet->pts <= last_[track] || to < start_ - tick || from >= end_) continue;
            last_[track] = packet->pts;
            packet->dts = packet->pts -= std::llround(start_ / tick);
            return packet;
        }
        return nullptr;
    }

private:
    Demuxer demuxer_;
    double start_;
    double end_;
    std::vector<std::int64_t> last_;  ///< For each track; a muxer takes only rising times.
};

}  // namespace

std::unique_ptr<Soundtrack> open_soundtrack(ByteStream& bytes, double start, double end) {
    return std::make_unique<VideoSound>(bytes, start, end);
}

}  // namespace flowsplit::common
