#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <span>
#include <utility>
#include <vector>

#include "flowsplit/detail/quantile.hpp"

namespace flowsplit::detail {

/// Hot pixels and cosmic rays are no part of the picture. They would hold the flow still around them, and a
/// large one would set the whole frame's scale. Samples that are not finite are left as they are.
class WildSamples {
public:
    WildSamples(std::span<double> frame, std::size_t width) : frame_(frame), width_(width) {
        std::vector<double> values, steps;
        for (std::size_t i = 1; i < frame.size(); i += (frame.size() / 1000) | 1) {
            if (!std::isfinite(frame[i] - frame[i - 1])) continue;
            values.push_back(frame[i]);
            steps.push_back(std::abs(frame[i] - frame[i - 1]));
        }
        low_ = quantile(values, 0.005);
        high_ = quantile(values, 0.995);
        step_ = quantile(steps, 0.75);
    }

    /// Gives each the median of its neighbours. A picture that is plain but for such samples consists of
    /// them.
    void mend() {
        if (step_ == 0 || width_ < 3 || frame_.size() < 3 * width_) return;
        find_suspects();
        mend_streaks();
        mend_points();
    }

private:
    [[nodiscard]] bool is_far(double value) const {
        return value > high_ + 8 * (high_ - low_) || value < low_ - 8 * (high_ - low_);
    }

    void find_suspects() {
        const double above = high_ + 8 * (high_ - low_), below = low_ - 8 * (high_ - low_);
        const auto look_at = [&, frame = frame_.data(), most = 6 * step_](std::size_t i, std::size_t beside,
                                                                          std::size_t over) {
            const double value = frame[i];
            const double jump = std::max(std::abs(value - frame[beside]), std::abs(value - frame[over]));
            if ((jump > most || value > above || value < below) && std::isfinite(value))
                suspects_.push_back(i);
        };
        for (std::size_t i = 0; i < width_; ++i) look_at(i, i > 0 ? i - 1 : 1, i + width_);
        for (std::size_t i = width_, width = width_, end = frame_.size(); i < end; ++i)
            look_at(i, i - 1, i - width);
    }

    /// Fills `around_` with the usable ones of the eight neighbours, in order of size.
    template <class Usable>
    void look_around(std::size_t i, const Usable& usable) {
        const std::size_t y = i / width_, x = i % width_;
        around_.clear();
        for (std::size_t k = 0; k < 9; ++k) {
            const std::size_t row = y + k / 3 - 1, column = x + k % 3 - 1;  // large past the top and the left
            if (k == 4 || row >= frame_.size() / width_ || column >= width_) continue;
            const double value = frame_[row * width_ + column];
            if (std::isfinite(value) && usable(value)) around_.push_back(value);
        }
        std::ranges::sort(around_);
    }

    /// A few samples far outside the range of the rest. What is three pixels wide widens that range instead.
    void mend_streaks() {
        std::vector<std::size_t> strays;
        std::ranges::copy_if(suspects_, std::back_inserter(strays),
                             [&](std::size_t i) { return is_far(frame_[i]); });
        for (const std::size_t i : strays) {
            look_around(i, [](double) { return true; });
            if (around_.size() == 8)
                high_ = std::max(high_, around_.front()), low_ = std::min(low_, around_.back());
        }
        std::erase_if(strays, [&](std::size_t i) { return !is_far(frame_[i]); });
        if (strays.size() > 32 + frame_.size() / 5000) return;
        for (const std::size_t i : strays) {
            look_around(i, [&](double value) { return !is_far(value); });
            frame_[i] = around_.empty() ? std::clamp(frame_[i], low_, high_) : around_[around_.size() / 2];
        }
    }

    /// Single samples, or pairs, that are sharper than a lens can draw.
    void mend_points() {
        std::vector<std::pair<std::size_t, double>> mended;
        for (const std::size_t i : suspects_) {
            if (!is_peak(i)) continue;
            look_around(i, [](double) { return true; });
            if (around_.size() < 5) continue;
            const double low = around_[1], high = around_[around_.size() - 2];
            if (std::max(frame_[i] - high, low - frame_[i]) > 6 * std::max(high - low, step_))
                mended.emplace_back(i, around_[around_.size() / 2]);
        }
        if (mended.size() > frame_.size() / 50) return;
        for (const auto& [i, value] : mended) frame_[i] = value;
    }

    /// A quick test that most of the samples on an edge fail.
    [[nodiscard]] bool is_peak(std::size_t i) const {
        int above = 0, below = 0;
        for (const std::size_t j : {i - 1, i + 1, i - width_, i + width_}) {
            const double rise = j < frame_.size() ? frame_[i] - frame_[j] : NAN;
            above += rise <= 6 * step_ ? 0 : 1;
            below += rise >= -6 * step_ ? 0 : 1;
        }
        return std::max(above, below) >= 3;
    }

    std::span<double> frame_;
    std::size_t width_;
    double low_ = 0;
    double high_ = 0;
    double step_ = 0;  // a usual difference between neighbours
    std::vector<std::size_t> suspects_;
    std::vector<double> around_;
};

}  // namespace flowsplit::detail
