#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "flowsplit/analysis/detail/camera_maps.hpp"
#include "flowsplit/analysis/detail/still_cells.hpp"

namespace flowsplit::detail {

/// The camera's motion in each field, from a region that should be still. Maps of all kinds are fitted, and a
/// richer kind is taken only if it differs from the simpler by more than the region's errors would make it.
template <Scalar Wide>
class CameraFit {
    using Point = camera_maps::Point;
    using Map = camera_maps::Map;
    using Square = camera_maps::Square;
    static constexpr std::size_t kinds = camera_maps::kinds, terms = camera_maps::terms;

public:
    /// Throws InvalidInput if the region is known in no field.
    template <Scalar Real>
    CameraFit(const FlowReader<Real>& flow, StillCells cells)
        : cells_(std::move(cells)),
          view_(static_cast<double>(std::max(flow.shape[1], flow.shape[2])) / cells_.radius()),
          maps_(flow.shape[0]),
          misses_(cells_.count()),
          layout_(cells_.count(), {0.0, 0.0, 0}) {
        std::vector<Real> rows;
        for (std::size_t t = 0; t < maps_.size(); ++t) {
            checkpoint();
            add_field(t, cells_.read(flow, t, rows));
        }
        if (fitted_ == 0) throw InvalidInput("the region is hidden, lost or out of view in every frame");
        std::erase_if(layout_, [](const MovedPoint& cell) { return cell.weight == 0; });
        for (std::size_t kind = 1; kind < kinds; ++kind) {
            const auto added =
                static_cast<double>(camera_maps::freedoms[kind] - camera_maps::freedoms[kind_]);
            if (mean_square(difference(kind, kind_)) > least_evidence * added * term_variance(kind))
                kind_ = kind;
        }
        estimate_errors();
    }

    [[nodiscard]] StillFit::Kind kind() const { return static_cast<StillFit::Kind>(kind_); }
    [[nodiscard]] bool is_known(std::size_t t) const { return !std::isnan(maps_[t][0].term[0]); }
    [[nodiscard]] double noise() const { return cells_.noise(); }

    /// The RMS of what is left in the region, in pixels.
    [[nodiscard]] double residual() const { return cells_.radius() * std::sqrt(left(kind_)); }

    /// The part of that which the paths' own noise does not explain.
    [[nodiscard]] double excess() const { return cells_.radius() * std::sqrt(unexplained(kind_)); }

    /// The RMS of the displacement that is left, if the fields are the steps of a flow.
    [[nodiscard]] double summed_residual() const {
        return cells_.radius() * std::sqrt(over_cells([&](const Misses& cell) {
                   const auto& [square, place, places, squares] = cell.of[kind_];
                   return std::max(squares / cell.count - std::norm(places / cell.count), 0.0);
               }));
    }

    /// The RMS error of the fit at a pixel, in pixels: that of the terms which were fitted, and what the
    /// terms which were left out may amount to. Through a lens whose focal length is the picture's size, a
    /// roll like the pan moves a point by the shake times its angle from the region, and perspective by the
    /// shake times the square of that. A small region cannot tell those terms, and they are bounded so.
    [[nodiscard]] double error_at(std::size_t pixel) const {
        using camera_maps::variance_at;
        const Point z = cells_.place(pixel);
        const double angle_squared = std::norm(z) / (view_ * view_);
        return cells_.radius() *
               std::sqrt(variance_at(covariance_, z) +
                         std::min(variance_at(turns_, z), shake_ * angle_squared) +
                         std::min(variance_at(tilts_, z), shake_ * angle_squared * angle_squared));
    }

    /// Makes displacements, from `first_pixel` on, those that a still camera would have seen in field t.
    template <Scalar Real>
    void take_off(std::size_t t, std::span<Real> rows, std::size_t first_pixel, std::size_t width) const {
        const Map& map = maps_[t][kind_];
        const double radius = cells_.radius(), step = 1 / radius;
        for (std::size_t row = 0; row < rows.size() / (2 * width); ++row) {
            const Point start = cells_.place(first_pixel + row * width);
            for (std::size_t x = 0; x < width; ++x) {
                Real* const moved = &rows[2 * (row * width + x)];
                const Point z = start + static_cast<double>(x) * step;
                const Point own = radius * (map.back(z + step * Point(moved[0], moved[1])) - z);
                moved[0] = static_cast<Real>(own.real()), moved[1] = static_cast<Real>(own.imag());
            }
        }
    }

private:
    /// A richer map must differ by so many times the variance that chance gives its added terms.
    static constexpr double least_evidence = 4;

    /// Paths share their noise over about this many pixels.
    static constexpr double shared_area = 144;

    /// What noise does not explain is parallax or a rolling shutter. It is smooth, so a region of any size
    /// holds only about so many independent samples of it.
    static constexpr double smooth_samples = 12;

    /// Floats do not hold a displacement better than this, in pixels.
    static constexpr double rounding = 1e-5;

    /// The upper quartile of the cells' mean squares is near their mean, but ignores what crosses a few.
    static constexpr double typical_share = 0.75;

    /// How each kind of map has missed one cell.
    struct Misses {
        struct Sums {
            double square = 0;
            Point place, places;  ///< The misses so far added up, and the sum of that.
            double squares = 0;   ///< The sum of |place|².
        };
        std::array<Sums, kinds> of{};
        double count = 0;
    };

    void add_field(std::size_t t, const std::vector<MovedPoint>& cells) {
        std::vector<MovedPoint> known = cells;
        std::erase_if(known, [](const MovedPoint& cell) { return cell.weight == 0; });
        if (known.empty()) {
            for (Map& map : maps_[t]) map.term.fill(std::numeric_limits<double>::quiet_NaN());
            return;
        }
        maps_[t] = camera_maps::robust_maps<Wide>(known);
        fitted_ += 1;
        for (std::size_t i = 0; i < cells.size(); ++i) {
            if (cells[i].weight == 0) continue;
            layout_[i] = {cells[i].from, cells[i].from, layout_[i].weight + cells[i].weight};
            misses_[i].count += 1;
            for (std::size_t kind = 0; kind < kinds; ++kind) {
                const Point miss = maps_[t][kind].back(cells[i].to) - cells[i].from;
                auto& [square, place, places, squares] = misses_[i].of[kind];
                square += std::norm(miss), place += miss, places += place, squares += std::norm(place);
            }
        }
    }

    template <class Value>
    [[nodiscard]] double over_cells(const Value& value) const {
        std::vector<double> values;
        for (const Misses& cell : misses_) {
            if (cell.count > 0) values.push_back(value(cell));
        }
        return quantile(values, typical_share);
    }

    [[nodiscard]] double left(std::size_t kind) const {
        return over_cells([&](const Misses& cell) { return cell.of[kind].square / cell.count; });
    }

    [[nodiscard]] double unexplained(std::size_t kind) const {
        return std::max(left(kind) - std::pow(cells_.noise() / cells_.radius(), 2), 0.0);
    }

    /// What the error of one fitted term adds to the mean of |motion|² over the region.
    [[nodiscard]] double term_variance(std::size_t kind) const {
        const double samples = std::max(cells_.area() / shared_area, 1.0);
        const double noise = std::pow(std::max(cells_.noise(), rounding) / cells_.radius(), 2);
        return (noise / samples + unexplained(kind) / std::min(samples, smooth_samples)) / 2;
    }

    /// The second moments, over the fields, of the terms of one kind of map less those of another.
    [[nodiscard]] Square difference(std::size_t richer, std::size_t simpler) const {
        Square moments{};
        for (std::size_t t = 0; t < maps_.size(); ++t) {
            if (!is_known(t)) continue;
            const auto &a = maps_[t][richer].term, &b = maps_[t][simpler].term;
            for (std::size_t i = 0; i < moments.size(); ++i)
                moments[i] += (a[i / terms] - b[i / terms]) * (a[i % terms] - b[i % terms]) / fitted_;
        }
        return moments;
    }

    [[nodiscard]] double mean_square(const Square& moments) const {
        double sum = 0, total = 0;
        for (const MovedPoint& cell : layout_)
            sum += cell.weight * camera_maps::variance_at(moments, cell.from), total += cell.weight;
        return sum / total;
    }

    void estimate_errors() {
        const std::size_t count = camera_maps::terms_used[kind_];
        const auto size = static_cast<Eigen::Index>(count);
        const Eigen::MatrixX<Wide> inverse = camera_maps::NormalEquations<Wide>(layout_, count)
                                                 .solved(Eigen::MatrixX<Wide>::Identity(size, size));
        const double variance = term_variance(kind_);
        for (std::size_t i = 0; i < count * count; ++i)
            covariance_[i / count * terms + i % count] = variance * inverse.data()[i];
        const std::size_t middle = std::max(kind_, static_cast<std::size_t>(StillFit::Kind::similarity));
        turns_ = difference(middle, kind_), tilts_ = difference(kinds - 1, middle);
        for (std::size_t t = 0; t < maps_.size(); ++t) {
            if (is_known(t)) shake_ += std::norm(maps_[t][0](0)) / fitted_;
        }
    }

    StillCells cells_;
    double view_;  ///< The picture's longer side.
    std::vector<std::array<Map, kinds>> maps_;
    std::vector<Misses> misses_;
    std::vector<MovedPoint> layout_;  ///< The cells at rest.
    double fitted_ = 0, shake_ = 0;
    std::size_t kind_ = 0;
    Square covariance_{}, turns_{}, tilts_{};
};

}  // namespace flowsplit::detail
