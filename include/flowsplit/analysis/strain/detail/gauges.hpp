#pragma once

#include <complex>
#include <string>

#include "flowsplit/analysis/strain/detail/kinematics.hpp"
#include "flowsplit/analysis/strain/detail/survey.hpp"
#include "flowsplit/analysis/strain/result.hpp"

namespace flowsplit::detail::straining {

/// The gauge with a name. Throws InvalidInput unless it has a length, and both ends are in the picture.
inline Gauge checked(Gauge gauge, Size size) {
    if (gauge.name.empty()) {
        gauge.name = number_text(gauge.x1) + ',' + number_text(gauge.y1) + ',' + number_text(gauge.x2) + ',' +
                     number_text(gauge.y2);
    }
    const auto inside = [](double at, Index extent) {
        return at >= 0 && at <= static_cast<double>(extent - 1);
    };
    if (!inside(gauge.x1, size.width) || !inside(gauge.x2, size.width) || !inside(gauge.y1, size.height) ||
        !inside(gauge.y2, size.height)) {
        throw InvalidInput("the gauge " + gauge.name + " has an end outside the picture, which is " +
                           std::to_string(size.width) + " wide and " + std::to_string(size.height) + " high");
    }
    if (std::hypot(gauge.x2 - gauge.x1, gauge.y2 - gauge.y1) < 1)
        throw InvalidInput("the gauge " + gauge.name + " is shorter than a pixel");
    return gauge;
}

/// Reads a gauge from the paths of its two ends.
template <class Real>
class Extensometer {
public:
    /// Throws InvalidInput if an end is never followed.
    Extensometer(const Gauge& gauge, const Survey<Real>& survey, StrainMeasure measure)
        : curve{gauge}, ends_{{{gauge.x1, gauge.y1}, {gauge.x2, gauge.y2}}}, measure_(measure) {
        for (const Point& end : ends_) {
            const Index x = std::lround(end.real()), y = std::lround(end.imag());
            if (!survey.is_followed(x, y)) {
                throw InvalidInput("the gauge " + gauge.name + " has an end off the specimen: the point " +
                                   std::to_string(x) + ',' + std::to_string(y) +
                                   " is plain, masked or never followed");
            }
            variance_ += survey.noise.of_path(x, y);
        }
    }

    void read(const Lattice<Real>& lattice, const Gradient<Real>& gradient) {
        const double first = std::abs(ends_[1] - ends_[0]);
        const double length =
            std::abs(place(ends_[1], lattice, gradient) - place(ends_[0], lattice, gradient));
        const double error = std::isnan(length) ? length : std::sqrt(variance_), stretch = length / first;
        curve.readings.push_back({length, length - first, strain_of(stretch, measure_), error,
                                  sensitivity(stretch, measure_) * error / first});
    }

    GaugeCurve curve;

private:
    using Point = std::complex<double>;

    /// An end between pixels goes with the nearest and its gradient, as interpolation could reach over a
    /// crack.
    static Point place(Point end, const Lattice<Real>& lattice, const Gradient<Real>& gradient) {
        const Point pixel{std::round(end.real()), std::round(end.imag())}, offset = end - pixel;
        const Index i = lattice.index(std::lround(pixel.real()), std::lround(pixel.imag()));
        const auto at = [i](const VectorPlane<Real>& field) {
            return Point{cell(field.x, i), cell(field.y, i)};
        };
        const Point moved = end + at(lattice.shift);
        return offset == Point{} ? moved
                                 : moved + offset.real() * at(gradient[0]) + offset.imag() * at(gradient[1]);
    }

    std::array<Point, 2> ends_;
    StrainMeasure measure_;
    double variance_ = 0;  // of the length
};

}  // namespace flowsplit::detail::straining
