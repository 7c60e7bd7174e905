#include "read/raw_source.hpp"

#include "base/text.hpp"
#include "media/mosaic.hpp"
#include "media/samples.hpp"

namespace flowsplit::common {
namespace {

class RawSource : public Source {
public:
    RawSource(const fs::path& path, RawRecording recording, bool allow_damaged)
        : file_(path, File::Mode::read), raw_(std::move(recording)) {
        facts_ = {.kind = raw_.kind, .length = raw_.frames, .files = raw_.other_files};
        facts_.files.push_back(path);
        if (raw_.whole_frames < raw_.frames) {
            keep_first_frames(path,
                              "the file is truncated: it holds " + std::to_string(raw_.whole_frames) +
                                  " of its " + counted(raw_.frames, "frame"),
                              raw_.whole_frames, allow_damaged);
        }
        if (raw_.whole_frames == 0) throw damaged(path, "it holds no frames");
        raw_.stamps.resize(std::min(raw_.stamps.size(), raw_.whole_frames));
        set_timing(timing_of(std::move(raw_.stamps), raw_.tick, raw_.stated_rates));

        stored_ = {.height = raw_.height,
                   .width = raw_.width,
                   .channels = raw_.channels,
                   .colour = raw_.channels == 3 ? Colour::rgb : Colour::grey,
                   .type = sample_type_for('u', raw_.bits),
                   .white = static_cast<double>((1U << raw_.bits) - 1)};
        if (raw_.used_bits > 0 && raw_.used_bits < raw_.bits && fits_used_bits())
            stored_.white = (1U << raw_.used_bits) - 1;
        facts_.format = developed(0).format;
        facts_.decoder_memory =
            raw_.frame_bytes() + (raw_.mosaic.empty() ? 0 : 2 * sizeof(float) * stored_.pixels());
    }

    Frame read(std::size_t index) override { return developed(index); }

private:
    /// Some writers state the sensor's depth, and yet shift the samples up to fill the word.
    [[nodiscard]] bool fits_used_bits() const {
        std::vector<std::uint32_t> samples(stored_.pixels() * stored_.channels);
        for (const std::size_t index : {std::size_t{0}, raw_.whole_frames / 2, raw_.whole_frames - 1}) {
            load_samples<std::uint32_t>(unpacked(index), 0, 1, samples);
            if (std::ranges::max(samples) >> raw_.used_bits != 0) return false;
        }
        return true;
    }

    [[nodiscard]] Frame unpacked(std::size_t index) const {
        std::vector<std::byte> bytes(raw_.frame_bytes() + 1);  // Samples are taken from pairs of bytes.
        file_.read(raw_.offset(file_, index), std::span(bytes).first(raw_.frame_bytes()));
        const bool low_byte_first = raw_.bits == 16 && !raw_.big_endian;
        const auto sample = [&](std::size_t bit) {
            const auto first = std::to_integer<std::uint32_t>(bytes[bit / 8]);
            const auto second = std::to_integer<std::uint32_t>(bytes[bit / 8 + 1]);
            if (low_byte_first) return second << 8 | first;
            return (first << 8 | second) >> (16 - raw_.bits - bit % 8) & ((1U << raw_.bits) - 1);
        };
        Frame frame(stored_);
        std::vector<std::uint32_t> row(raw_.width * raw_.channels);
        for (std::size_t y = 0; y < raw_.height; ++y) {
            const std::size_t start = (raw_.bottom_up ? raw_.height - 1 - y : y) * raw_.row_bits();
            for (std::size_t i = 0; i < row.size(); ++i) row[i] = sample(start + i * raw_.bits);
            for (std::size_t i = 0; raw_.blue_first && i < row.size(); i += 3) std::swap(row[i], row[i + 2]);
            store_samples<std::uint32_t>(frame, y * row.size(), 1, row);
        }
        return frame;
    }

    [[nodiscard]] Frame developed(std::size_t index) const {
        return upright(raw_.mosaic.empty() ? unpacked(index) : demosaiced(unpacked(index), raw_.mosaic),
                       raw_.orientation);
    }

    File file_;
    RawRecording raw_;
    FrameFormat stored_;
};

}  // namespace

void RawRecording::require_limits(const fs::path& file) const {
    require_frame_size(
        file, {.height = height, .width = width, .channels = channels, .type = sample_type_for('u', bits)});
    require_frame_count(file, frames);
}

void RawRecording::place_in_a_row(std::uint64_t start, std::uint64_t file_size) {
    whole_frames = std::min<std::uint64_t>(frames, (file_size - std::min(start, file_size)) / frame_bytes());
    offset = [start, size = frame_bytes()](const File&, std::size_t frame) { return start + frame * size; };
}

std::unique_ptr<Source> open_raw(const fs::path& file, RawRecording recording, bool allow_damaged) {
    return std::make_unique<RawSource>(file, std::move(recording), allow_damaged);
}

}  // namespace flowsplit::common
