#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <numbers>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "flowsplit/analysis/detail/uff_records.hpp"
#include "flowsplit/analysis/findings/findings.hpp"

namespace flowsplit {
namespace detail::uff {

/// Modal software is made for hundreds of sensors, and not for every pixel.
inline constexpr std::size_t most_grid_nodes = 1000;

/// The format's codes.
inline constexpr std::size_t si_units = 1, own_units = 9, complex_eigenvalue = 3, frequency_response = 5,
                             displacement_data = 8, time_data = 17;

inline std::optional<double> metres_in(const std::string& unit) {
    using Unit = std::pair<const char*, double>;
    for (const auto& [name, metres] :
         {Unit{"m", 1}, {"cm", 1e-2}, {"mm", 1e-3}, {"um", 1e-6}, {"nm", 1e-9}}) {
        if (unit == name) return metres;
    }
    return std::nullopt;
}

class Writer {
public:
    Writer(const Findings& found, double fps) : found_(found), fps_(fps) {
        const std::optional<double> metres = metres_in(found.units.pixel.unit);
        is_si_ = metres.has_value(), scale_ = found.units.pixel.size * metres.value_or(1);
        for (const PlaceFindings& place : found.points) add_place(place, "Point ");
        for (const PlaceFindings& place : found.regions) add_place(place, "Region ");
        add_grid();
    }

    [[nodiscard]] std::string text() const {
        std::string all = units() + nodes();
        for (std::size_t k = 0; k < found_.modes.size(); ++k) all += mode(k);
        for (std::size_t k = 0; k < found_.shapes.size(); ++k) all += shape(k);
        for (std::size_t k = 0; k < nodes_.size(); ++k) {
            if (const PlaceFindings* place = nodes_[k].place)
                all += trace(k, place->even, 0) + trace(k, place->even, 1);
        }
        return all;
    }

private:
    struct Node {
        double x = 0, y = 0;                ///< In pixels.
        std::vector<std::size_t> pixels{};  ///< Of the shapes, over which it is the mean.
        const PlaceFindings* place = nullptr;
        std::string name{};
    };

    [[nodiscard]] const Mode<float>* any_shape() const {
        return !found_.modes.empty()    ? found_.modes.data()
               : !found_.shapes.empty() ? found_.shapes.data()
                                        : nullptr;
    }

    [[nodiscard]] bool is_measured(std::size_t pixel) const {
        return any_shape() != nullptr && std::isfinite(any_shape()->shape.data()[2 * pixel].real());
    }

    void add_place(const PlaceFindings& place, const char* kind) {
        const Region& region = place.place.region;
        const bool masked = region.mask.size() > 0;
        const std::size_t width = masked ? region.mask.shape(1) : region.x + region.width;
        const auto pixels = region.pixels(masked ? region.mask.shape(0) : region.y + region.height, width);
        Node node{.place = &place, .name = kind + place.place.name};
        const std::size_t columns = any_shape() != nullptr ? any_shape()->shape.shape(1) : 0;
        for (const std::size_t pixel : pixels) {
            const std::size_t x = pixel % width, y = pixel / width;
            node.x += static_cast<double>(x) / static_cast<double>(pixels.size());
            node.y += static_cast<double>(y) / static_cast<double>(pixels.size());
            const std::size_t in_shape = y / found_.stride * columns + x / found_.stride;
            if (is_measured(in_shape)) node.pixels.push_back(in_shape);
        }
        nodes_.push_back(std::move(node));
    }

    void add_grid() {
        if (any_shape() == nullptr) return;
        const std::size_t height = any_shape()->shape.shape(0), width = any_shape()->shape.shape(1);
        for (std::size_t step = 1;; ++step) {
            std::vector<Node> grid;
            for (std::size_t y = std::min(step, height) / 2; y < height && grid.size() <= most_grid_nodes;
                 y += step) {
                for (std::size_t x = std::min(step, width) / 2; x < width; x += step) {
                    if (!is_measured(y * width + x)) continue;
                    grid.push_back({static_cast<double>(x * found_.stride),
                                    static_cast<double>(y * found_.stride),
                                    {y * width + x}});
                }
            }
            if (grid.size() <= most_grid_nodes)
                return void(nodes_.insert(nodes_.end(), grid.begin(), grid.end()));
        }
    }

    [[nodiscard]] std::string unit() const { return is_si_ ? "m" : found_.units.pixel.unit; }

    [[nodiscard]] std::string units() const {
        constexpr std::size_t relative_temperature = 2;
        const std::string one = real(1, 25, 17, 'D');
        return data_set(164, integers({is_si_ ? si_units : own_units}) +
                                 label(is_si_ ? "SI" : "Lengths in " + unit(), 20) +
                                 integers({relative_temperature}) + '\n' + one + one + one + '\n' +
                                 real(273.15, 25, 17, 'D') + '\n');
    }

    [[nodiscard]] std::string nodes() const {
        std::string records;
        for (std::size_t k = 0; k < nodes_.size(); ++k)
            records += integers({k + 1, 0, 0, 1}) + real(scale_ * nodes_[k].x) + real(-scale_ * nodes_[k].y) +
                       real(0) + '\n';
        return records.empty() ? "" : data_set(15, records);
    }

    /// A data set 55 of complex translations. `parameters` are those of its type of `analysis`.
    [[nodiscard]] std::string at_nodes(const std::array<std::string, 5>& names, std::size_t analysis,
                                       std::size_t number, const std::vector<double>& parameters,
                                       const Mode<float>& mode) const {
        constexpr std::size_t structural = 1, translations = 2, complex_values = 5, components = 3;
        std::string records =
            id_lines(names) +
            integers({structural, analysis, translations, displacement_data, complex_values, components}) +
            '\n' + integers({2, parameters.size(), 1, number + 1}) + '\n' + real_lines(parameters);
        for (std::size_t k = 0; k < nodes_.size(); ++k) {
            const std::vector<std::size_t>& pixels = nodes_[k].pixels;
            std::complex<double> x, y;
            for (const std::size_t pixel : pixels) {
                const double share = scale_ / static_cast<double>(pixels.size());
                x += share * std::complex<double>(mode.shape.data()[2 * pixel]);
                y -= share * std::complex<double>(mode.shape.data()[2 * pixel + 1]);
            }
            if (pixels.empty() || !std::isfinite(std::norm(x) + std::norm(y))) continue;
            records += integers({k + 1}) + '\n' +
                       real_lines(std::array{x.real(), x.imag(), y.real(), y.imag(), 0.0, 0.0});
        }
        return data_set(55, records);
    }

    [[nodiscard]] std::string mode(std::size_t k) const {
        const Mode<float>& own = found_.modes[k];
        const bool is_damped = std::abs(own.damping) < 1;
        const double omega = 2 * std::numbers::pi * fps_ / own.period;
        const double decay = is_damped ? omega * own.damping / std::sqrt(1 - own.damping * own.damping) : 0;
        return at_nodes({"Mode " + std::to_string(k), "Kind: " + std::string(to_string(own.kind)), "",
                         is_damped ? "" : "No damping was measured, so the eigenvalue has no real part", ""},
                        complex_eigenvalue, k, {-decay, omega, 0, 0, 0, 0}, own);
    }

    [[nodiscard]] std::string shape(std::size_t k) const {
        const Mode<float>& own = found_.shapes[k];
        return at_nodes({"Operating shape " + std::to_string(k), "", "", "", ""}, frequency_response, k,
                        {fps_ / own.period}, own);
    }

    /// A data set 58, or nothing if the place could not be measured.
    [[nodiscard]] std::string trace(std::size_t node, const Trace& path, std::size_t axis) const {
        constexpr std::size_t time_response = 1, real_values = 2, evenly_spaced = 1;
        std::vector<double> values(path.size() / 2);
        for (std::size_t t = 0; t < values.size(); ++t)
            values[t] = (axis == 0 ? scale_ : -scale_) * path(t, axis);
        if (values.empty() || !std::ranges::all_of(values, [](double value) { return std::isfinite(value); }))
            return "";
        const std::size_t first = found_.shot.first_field;
        const double start = first < found_.timing.times.size() ? found_.timing.times[first]
                                                                : static_cast<double>(first) / fps_;
        const auto freedom = [](std::size_t number, std::size_t direction) {
            return ' ' + label("", 10) + integers({number}) + integers({direction}, 4);
        };
        const auto axis_of = [](std::size_t data, const char* name, const std::string& in) {
            return integers({data}) + integers({0, 0, 0}, 5) + ' ' + label(name, 20) + ' ' + label(in, 20) +
                   '\n';
        };
        return data_set(
            58, id_lines({nodes_[node].name, axis == 0 ? "X, to the right" : "Y, upwards", "", "", ""}) +
                    integers({time_response}, 5) + integers({2 * node + axis + 1}) + integers({0}, 5) +
                    integers({0}) + freedom(node + 1, axis + 1) + freedom(0, 0) + '\n' +
                    integers({real_values, values.size(), evenly_spaced}) + real(start) + real(1 / fps_) +
                    real(0) + '\n' + axis_of(time_data, "Time", "s") +
                    axis_of(displacement_data, "Displacement", unit()) + axis_of(0, "", "") +
                    axis_of(0, "", "") + real_lines(values));
    }

    const Findings& found_;
    double fps_, scale_ = 1;
    bool is_si_ = false;
    std::vector<Node> nodes_;
};

}  // namespace detail::uff

/// The findings in the Universal File Format, which modal software reads: the units (data set 164), the nodes
/// (15), each mode and operating shape (55), and the trace of each point and region (58). Lengths are in
/// metres if the pixel's unit is m, cm, mm, um or nm. X is to the right and Y upwards.
///
///     std::ofstream("part.uff") << uff_text(analyze(paths, {.fps = 500, .pixel = {0.12, "mm"}}));
///
/// Throws InvalidInput if there is no frame rate.
inline std::string uff_text(const Findings& found) {
    if (!found.units.fps)
        throw InvalidInput("a universal file needs the frame rate, which these findings lack");
    return detail::uff::Writer(found, *found.units.fps).text();
}

}  // namespace flowsplit
