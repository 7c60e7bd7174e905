#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "flowsplit/analysis/strain/detail/field.hpp"
#include "flowsplit/analysis/strain/detail/survey.hpp"
#include "flowsplit/analysis/strain/result.hpp"

namespace flowsplit::detail::straining {

/// With less of a region in view, its mean would be that of another place.
inline constexpr double least_coverage = 0.5;

/// Reads the mean strain of a region.
template <class Real>
class RegionMeter {
public:
    /// Throws InvalidInput if none of the region is ever followed.
    RegionMeter(const Place& place, const Survey<Real>& survey, StrainMeasure measure)
        : curve{place}, measure_(measure) {
        const auto [width, height] = survey.sightings.size();
        const std::vector<std::size_t> all =
            place.region.pixels(static_cast<std::size_t>(height), static_cast<std::size_t>(width));
        inside_.resize(all.back() + 1 - (first_ = all.front()));
        for (const std::size_t pixel : all) {
            if (survey.is_followed(static_cast<Index>(pixel) % width, static_cast<Index>(pixel) / width))
                inside_[pixel - first_] = true, ++count_;
        }
        if (count_ == 0) {
            throw InvalidInput("the region " + place.name +
                               " is off the specimen: all of it is plain, masked or never followed");
        }
    }

    void read(const StrainField<Real>& field, const Gradient<Real>& gradient) {
        RegionReading mean;
        double known = 0, along_x = 0, along_y = 0;
        for_each_point(field.xx, [&](const Pixel& p) {
            if (std::isnan(cell(field.xx, p.i))) return;
            const Vec2<double> first{1.0 + cell(gradient[0].x, p.i), cell(gradient[0].y, p.i)},
                second{cell(gradient[1].x, p.i), 1.0 + cell(gradient[1].y, p.i)};
            mean.xx += cell(field.xx, p.i), mean.yy += cell(field.yy, p.i), mean.xy += cell(field.xy, p.i);
            mean.area_change += cross(first, second) - 1, mean.turn += cell(field.turns.turn, p.i);
            along_x += squared(first), along_y += squared(second), ++known;
        });
        mean.coverage = known / count_;
        const double share = mean.coverage >= least_coverage ? 1 / known : unknown<double>;
        for (double* sum : {&mean.xx, &mean.yy, &mean.xy, &mean.area_change, &mean.turn}) *sum *= share;
        // For a variance of 1 with all in view, until that is known.
        mean.uncertainty = strain_deviations(count_ * share, std::sqrt(along_x * share),
                                             std::sqrt(along_y * share), measure_);
        curve.readings.push_back(mean);
    }

    /// After the last frame, takes the variance of each point's slopes. The errors of the mean are those of
    /// so many independent patches as are resolved in the region.
    void conclude(const Plane<Real>& variance, const Plane<Real>& resolution) {
        double sum = 0;
        for_each_point(variance, [&](const Pixel& p) {
            const double patch = double{cell(resolution, p.i)} * cell(resolution, p.i);
            sum += cell(variance, p.i) * patch / (patch + count_);
        });
        for (RegionReading& reading : curve.readings) {
            for (double& deviation : reading.uncertainty) deviation *= std::sqrt(sum / count_);
        }
    }

    RegionCurve curve;

private:
    template <class Visit>
    void for_each_point(const Plane<Real>& plane, const Visit& visit) const {
        const Index width = plane.size().width;
        Index x = static_cast<Index>(first_) % width, y = static_cast<Index>(first_) / width;
        for (const bool inside : inside_) {
            if (inside) visit(Pixel{y * plane.stride() + x, x, y});
            if (++x == width) x = 0, ++y;
        }
    }

    StrainMeasure measure_;
    std::size_t first_ = 0;
    std::vector<bool> inside_;  // for each pixel from the first on
    double count_ = 0;
};

}  // namespace flowsplit::detail::straining
