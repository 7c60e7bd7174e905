#pragma once

#include <algorithm>
#include <limits>
#include <optional>
#include <type_traits>

#include "media/frame.hpp"

namespace flowsplit::common {

/// The nearest sample. For an integer, NaN is the lowest.
template <class Sample>
Sample nearest_sample(double value) {
    if constexpr (std::is_floating_point_v<Sample>) {
        return static_cast<Sample>(value);
    } else {
        constexpr std::int64_t lowest =
            std::numeric_limits<Sample>::lowest();  // NOLINT(bugprone-signed-char-misuse)
        constexpr auto range = static_cast<double>(std::numeric_limits<Sample>::max() - lowest);
        const double above = value - static_cast<double>(lowest) + 0.5;
        return static_cast<Sample>(lowest +
                                   static_cast<std::int64_t>(above > 0 ? std::min(above, range) : 0));
    }
}

/// Fills `values` with every `step`-th sample from number `first` on.
template <class Real>
void load_samples(const Frame& frame, std::size_t first, std::size_t step, std::span<Real> values) {
    const std::byte* samples = frame.bytes.data();
    visit_type(frame.format.type, [&]<class Sample>(Sample) {
        for (std::size_t i = 0; i < values.size(); ++i) {
            // NOLINTNEXTLINE(bugprone-signed-char-misuse): a number, not a character.
            values[i] = static_cast<Real>(load_sample<Sample>(samples, first + i * step));
        }
    });
}

template <class Real>
void store_samples(Frame& frame, std::size_t first, std::size_t step, std::span<const Real> values) {
    std::byte* samples = frame.bytes.data();
    visit_type(frame.format.type, [&]<class Sample>(Sample) {
        for (std::size_t i = 0; i < values.size(); ++i) {
            store_sample(samples, first + i * step, nearest_sample<Sample>(values[i]));
        }
    });
}

/// The smallest type that holds numbers of `kind` (NumPy's b, u, i or f) and so many bits. Integers of 64
/// bits go into doubles.
inline SampleType sample_type_for(char kind, std::size_t bits) {
    using enum SampleType;
    if (bits > 32) return float64;
    if (kind == 'f') return float32;
    if (kind == 'i') return bits <= 8 ? int8 : bits <= 16 ? int16 : int32;
    return bits <= 8 ? uint8 : bits <= 16 ? uint16 : uint32;
}

/// Whether the type alone says what is black and white. For the others, the clip's own range does.
inline bool has_fixed_levels(SampleType type) {
    return type == SampleType::uint8 || type == SampleType::uint16;
}

}  // namespace flowsplit::common
