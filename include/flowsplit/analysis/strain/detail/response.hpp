#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "flowsplit/analysis/strain/detail/noise.hpp"

namespace flowsplit::detail::straining {

/// A band is a scale of the pyramid less the next. The last scale resolves about 140 pixels.
inline constexpr std::size_t bands = 6;

/// Shares of the variance of a plain difference.
struct BandNoise {
    double within = 0;   ///< In the band, at its nodes.
    double finer = 0;    ///< At the finer of its two scales, once that is interpolated to all pixels.
    double coarser = 0;  ///< The same at the other.
};

/// How much of the noise falls in each band, from its spectrum and the responses of the pyramid's filters.
class NoiseResponse {
public:
    NoiseResponse() {
        constexpr std::size_t steps = 40;
        constexpr double lowest = 2e-3;
        std::array<Filters, steps> axis{};
        for (std::size_t i = 0; i < steps; ++i)
            axis[i] = filters_at(lowest *
                                 std::pow(std::numbers::pi / lowest, (static_cast<double>(i) + 0.5) / steps));
        for (std::size_t n = 0; n < steps * steps; ++n) add(axis[n % steps], axis[n / steps]);
        for (auto& row : table_) {
            const double total = row[0].finer;
            for (BandNoise& band : row)
                band = {band.within / total, band.finer / total, band.coarser / total};
        }
    }

    [[nodiscard]] BandNoise of(const Noise& noise, std::size_t band) const {
        const double place = std::clamp(2 * std::log2(noise.length), 0.0, lengths - 1.001);
        const auto j = static_cast<std::size_t>(place);
        const double shared = noise.shared > 0 ? noise.shared / noise.of_slope() : 0;
        const double upper = shared * (place - static_cast<double>(j));
        const auto mixed = [&](double BandNoise::* part) {
            return (shared - upper) * table_[j][band].*part + upper * table_[j + 1][band].*part +
                   (1 - shared) * table_[lengths][band].*part;
        };
        return {mixed(&BandNoise::within), mixed(&BandNoise::finer), mixed(&BandNoise::coarser)};
    }

private:
    static constexpr std::size_t lengths = 14;  // whose squares are 1, 2, 4 and so on; white noise comes last

    /// Along one axis, at one frequency.
    struct Filters {
        double frequency;
        std::array<double, bands + 1> gain;    // of each scale
        std::array<double, bands + 1> midway;  // of the mean of a node's two neighbours
        std::array<double, bands + 1> power;   // of each scale, interpolated
    };

    static Filters filters_at(double frequency) {
        Filters at{frequency, {}, {}, {}};
        for (std::size_t k = 0; k <= bands; ++k) {
            const double pitch = std::exp2(static_cast<double>(k));
            at.midway[k] = std::cos(pitch * frequency);
            at.gain[k] = k == 0 ? 1 : at.gain[k - 1] * (1 + at.midway[k - 1]) / 2;
            at.power[k] = at.gain[k] * at.gain[k] * (1 - (1 - at.midway[k]) * (1 - 1 / (pitch * pitch)) / 3);
        }
        return at;
    }

    void add(const Filters& x, const Filters& y) {
        std::array<BandNoise, bands> shares{};
        for (std::size_t k = 0; k < bands; ++k) {
            shares[k] = {0, x.power[k] * y.power[k], x.power[k + 1] * y.power[k + 1]};
            for (const double phase : {1.0, x.midway[k], y.midway[k], x.midway[k] * y.midway[k]}) {
                const double band = x.gain[k] * y.gain[k] - phase * x.gain[k + 1] * y.gain[k + 1];
                shares[k].within += band * band / 4;
            }
        }
        // The area of the cell of frequencies, and the response of a central difference.
        const double weight = x.frequency * y.frequency * (1 - x.midway[0] * x.midway[0]);
        double square = x.frequency * x.frequency + y.frequency * y.frequency;
        for (std::size_t j = 0; j <= lengths; ++j, square *= 2) {
            const double power = weight * (j == lengths ? 1 : shared_spectrum(square));
            for (std::size_t k = 0; k < bands; ++k) {
                for (const auto part : {&BandNoise::within, &BandNoise::finer, &BandNoise::coarser})
                    table_[j][k].*part += power * shares[k].*part;
            }
        }
    }

    std::array<std::array<BandNoise, bands>, lengths + 1> table_{};
};

}  // namespace flowsplit::detail::straining
