#pragma once

#include <vector>

struct AVPacket;
struct AVStream;

namespace flowsplit::common {

/// The sound that goes with some frames of a video, still encoded.
class Soundtrack {
public:
    virtual ~Soundtrack() = default;

    [[nodiscard]] virtual std::vector<const AVStream*> tracks() const = 0;

    /// The next packet of any track, valid until the next call, or null at the end. Its stream index is a
    /// place in `tracks()`, and its times count from the first of the frames.
    virtual AVPacket* next() = 0;
};

}  // namespace flowsplit::common
