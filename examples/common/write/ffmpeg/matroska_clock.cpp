#include "write/ffmpeg/matroska_clock.hpp"

#include <array>
#include <cmath>
#include <cstdio>

#include "base/file.hpp"
#include "base/text.hpp"

namespace flowsplit::common {
namespace {

/// High byte first.
void put_number(std::span<char> digits, std::int64_t number) {
    for (std::size_t i = digits.size(); i-- > 0; number >>= 8) digits[i] = static_cast<char>(number & 0xff);
}

}  // namespace

std::int64_t matroska_tick_for(double fps) {
    std::int64_t tick = matroska_usual_tick;
    while (fps > 125 && tick > 1 && static_cast<double>(tick) * fps > 1e6) tick /= 10;
    return tick;
}

void set_matroska_tick(const fs::path& path, std::int64_t tick) {
    File file(path, File::Mode::update);
    std::string head = file.head(1 << 20);
    head.resize(std::min(head.find("\x1f\x43\xb6\x75"), head.size()));  // Up to the first cluster.
    const std::size_t scale =
        head.find("\x2a\xd7\xb1\x83\x0f\x42\x40");  // TimestampScale, 3 bytes, 1,000,000.
    if (scale == std::string::npos)
        throw Failure(path.filename(), "this FFmpeg cannot write so fast a rate as MKV; write .mp4 or .tif");
    put_number(std::span(head).subspan(scale + 4, 3), tick);

    // The video's DefaultDuration, the nanoseconds of a frame, has a byte for its size.
    if (const std::size_t at = head.find("\x23\xe3\x83", head.find("\x16\x54\xae\x6b", scale));
        at < head.size() - 12) {
        const unsigned size = static_cast<unsigned char>(head[at + 3]) & 0x7fU;
        const auto digits = std::span(head).subspan(at + 4, std::min(size, 8U));
        double duration = 0;
        for (const char digit : digits) duration = 256 * duration + static_cast<unsigned char>(digit);
        put_number(digits, std::llround(duration * static_cast<double>(tick) / matroska_usual_tick));
    }

    // Each track also has its length as a tag, in the form 00:00:01.000000000.
    constexpr std::string_view tag = "DURATION\x44\x87";
    constexpr std::size_t length = 18;
    for (std::size_t at = head.find(tag); at != std::string::npos; at = head.find(tag, at + 1)) {
        const std::size_t start = at + tag.size() + 1;
        const auto parts = split(std::string_view(head).substr(std::min(start, head.size()), length), ':');
        if (parts.size() != 3 || start + length > head.size()) continue;
        double seconds = 0;
        for (const std::string_view part : parts)
            seconds = 60 * seconds + to_number<double>(part).value_or(0);
        seconds *= static_cast<double>(tick) / matroska_usual_tick;
        const int minutes = static_cast<int>(seconds / 60);
        std::array<char, 64> text{};
        std::snprintf(text.data(), text.size(), "%02d:%02d:%012.9f", minutes / 60, minutes % 60,
                      seconds - 60.0 * minutes);
        head.replace(start, length, text.data(), length);
    }
    file.write(0, head);
}

}  // namespace flowsplit::common
