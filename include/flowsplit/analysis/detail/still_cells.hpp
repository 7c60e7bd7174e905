#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "flowsplit/analysis/detail/camera_maps.hpp"
#include "flowsplit/analysis/flow_source.hpp"
#include "flowsplit/analysis/region.hpp"
#include "flowsplit/core/words.hpp"

namespace flowsplit::detail {

/// The pixels of a still region whose motion can be told, gathered into a few hundred square cells. Places
/// are counted from the region's centroid, in units of its radius.
class StillCells {
public:
    using Point = std::complex<double>;

    /// Throws InvalidInput if the region is too small or too plain to fit. `uncertainty` may be empty.
    template <Scalar Real>
    StillCells(const Region& region, std::size_t height, std::size_t width,
               const xt::xtensor<Real, 3>& uncertainty)
        : width_(width) {
        const std::vector<std::size_t> all = region.pixels(height, width);
        if (all.size() < least_pixels) {
            throw InvalidInput("the region is too small to tell the camera's motion: it has " +
                               counted(all.size(), "pixel") + ", and needs " + std::to_string(least_pixels));
        }
        std::vector<double> errors;
        for (const std::size_t pixel : all) {
            const Real* const own = uncertainty.size() > 0 ? uncertainty.data() + 2 * pixel : nullptr;
            const double error = own != nullptr ? std::hypot(own[0], own[1]) : 0;
            if (!std::isfinite(error)) continue;
            members_.push_back({pixel, 0, 1 / (error + 1e-9)});
            errors.push_back(error);
        }
        if (members_.size() < least_pixels) {
            throw InvalidInput(
                "the region is too plain: it has no texture that tells its motion in both directions" +
                (members_.empty() ? "" : ", but for " + counted(members_.size(), "pixel")));
        }
        noise_ = quantile(errors, 0.5);
        measure_extent();
        const auto side = static_cast<std::size_t>(std::ceil(std::sqrt(area() / most_cells)));
        std::map<std::pair<std::size_t, std::size_t>, std::size_t> numbers;
        for (Member& member : members_) {
            const std::pair square{member.pixel / width / side, member.pixel % width / side};
            member.cell = numbers.try_emplace(square, numbers.size()).first->second;
        }
        count_ = numbers.size();
    }

    [[nodiscard]] std::size_t count() const { return count_; }
    [[nodiscard]] double area() const { return static_cast<double>(members_.size()); }
    [[nodiscard]] double radius() const { return radius_; }
    [[nodiscard]] Point centre() const { return centre_; }

    /// The median of the paths' stated RMS error, in pixels.
    [[nodiscard]] double noise() const { return noise_; }

    [[nodiscard]] Point place(std::size_t pixel) const { return (in_pixels(pixel) - centre_) / radius_; }

    /// Each cell's mean motion in a field. A cell of which nothing is known has no weight. There are none if
    /// only a scrap of the region is known, which would give a fit that is mostly noise.
    template <Scalar Real>
    std::vector<MovedPoint> read(const FlowReader<Real>& flow, std::size_t t, std::vector<Real>& rows) const {
        const std::size_t top = members_.front().pixel / width_;
        rows.resize(2 * width_ * (members_.back().pixel / width_ + 1 - top));
        flow.read(t, top, rows);
        std::vector<MovedPoint> cells(count_, {0.0, 0.0, 0});
        std::size_t known = 0;
        for (const auto& [pixel, cell, weight] : members_) {
            const std::size_t i = 2 * (pixel - top * width_);
            const Point moved(rows[i], rows[i + 1]), from = place(pixel);
            if (!is_known(moved)) continue;
            cells[cell].from += weight * from, cells[cell].to += weight * (from + moved / radius_);
            cells[cell].weight += weight, ++known;
        }
        if (10 * known < members_.size() || 2 * known < least_pixels) return {};
        for (MovedPoint& cell : cells) {
            if (cell.weight > 0) cell.from /= cell.weight, cell.to /= cell.weight;
        }
        return cells;
    }

private:
    /// Twice the terms of a homography.
    static constexpr std::size_t least_pixels = 16;

    /// The variance across a strip, in pixels². Two rows have ¼ and three have ⅔.
    static constexpr double least_breadth = 0.5;

    /// Neighbouring paths share their errors, so more cells would cost time and tell no more.
    static constexpr double most_cells = 200;

    struct Member {
        std::size_t pixel = 0, cell = 0;
        double weight = 1;
    };

    [[nodiscard]] Point in_pixels(std::size_t pixel) const {
        const std::size_t y = pixel / width_;
        return {static_cast<double>(pixel % width_), static_cast<double>(y)};
    }

    void measure_extent() {
        for (const Member& member : members_) centre_ += in_pixels(member.pixel) / area();
        double spread = 0;
        Point squares;
        for (const Member& member : members_) {
            const Point offset = in_pixels(member.pixel) - centre_;
            spread += std::norm(offset) / area(), squares += offset * offset / area();
        }
        if ((spread - std::abs(squares)) / 2 < least_breadth) {
            throw InvalidInput(
                "the region is too small to tell the camera's motion: its texture is under 3 pixels across");
        }
        radius_ = std::sqrt(spread);
    }

    std::size_t width_;
    std::vector<Member> members_;
    std::size_t count_ = 0;
    Point centre_;
    double radius_ = 1, noise_ = 0;
};

}  // namespace flowsplit::detail
