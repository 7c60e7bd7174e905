#include "measure/tables.hpp"

#include <array>
#include <cstdio>
#include <string>

namespace flowsplit::cli {
namespace {

/// A CSV file in which some columns are left out, such as seconds without a frame rate.
class Table {
public:
    struct Column {
        Column(std::string heading, bool is_present = true) : name(std::move(heading)), present(is_present) {}
        Column(const char* heading) : name(heading) {}

        std::string name;
        bool present = true;
    };

    Table(const fs::path& path, std::vector<Column> columns)
        : file_(path, File::Mode::create), columns_(std::move(columns)) {
        for (const Column& column : columns_) rows_ += column.present ? column.name + ',' : "";
        rows_.back() = '\n';
    }

    /// The columns after the numbers take the `words`, which are the project's own and need no quoting.
    void add(std::initializer_list<double> numbers, const std::string& words = "") {
        auto column = columns_.begin();
        for (const double number : numbers) {
            if (!(column++)->present) continue;
            std::array<char, 32> text{};
            std::snprintf(text.data(), text.size(), "%.9g,", std::isnan(number) ? NAN : number);
            rows_ += text.data();
        }
        rows_ += words.empty() ? "" : words + ',';
        rows_.back() = '\n';
        if (rows_.size() > 1U << 16) flush();
    }

    void flush() { file_.write(file_.size(), std::exchange(rows_, {})); }

private:
    File file_;
    std::vector<Column> columns_;
    std::string rows_;
};

/// Calls `action(t, frame, seconds)` for each frame of a trace.
template <class Action>
void for_each_frame(const Findings& found, const Trace& trace, const Action& action) {
    for (std::size_t t = 0; t < trace.shape(0); ++t) {
        const std::size_t frame = found.shot.first_field + t;
        const auto number = static_cast<double>(frame);
        action(t, number,
               frame < found.timing.times.size() ? found.timing.times[frame] : found.units.time(number));
    }
}

void write_points(const Findings& found, const fs::path& folder) {
    const RealUnits& units = found.units;
    const bool timed = units.fps.has_value(), sized = units.has_lengths();
    const std::string unit = '_' + units.pixel.unit;
    Table traces(folder / "points.csv", {"point",
                                         "x",
                                         "y",
                                         "frame",
                                         {"seconds", timed},
                                         "dx",
                                         "dy",
                                         {"dx" + unit, sized},
                                         {"dy" + unit, sized}});
    Table spectra(folder / "spectra.csv",
                  {"point", "x", "y", "period", {"hertz", timed}, "amplitude", {"amplitude" + unit, sized}});
    double index = 0;
    for (const PlaceFindings& point : found.points) {
        const auto x = static_cast<double>(point.place.region.x),
                   y = static_cast<double>(point.place.region.y);
        for_each_frame(found, point.swing, [&](std::size_t t, double frame, double seconds) {
            const double dx = point.swing(t, 0), dy = point.swing(t, 1);
            traces.add({index, x, y, frame, seconds, dx, dy, units.length(dx), units.length(dy)});
        });
        for (std::size_t k = 0; k < point.spectrum.frequencies.size(); ++k) {
            const double period = 1 / point.spectrum.frequencies[k], amplitude = point.spectrum.amplitudes[k];
            spectra.add({index, x, y, period, units.hertz(period), amplitude, units.length(amplitude)});
        }
        ++index;
    }
    traces.flush();
    spectra.flush();
}

void write_regions(const Findings& found, const fs::path& folder) {
    const RealUnits& units = found.units;
    const bool timed = units.fps.has_value();
    Table traces(folder / "regions.csv",
                 {"region", "frame", {"seconds", timed}, "dx", "dy", "path_x", "path_y", "unit"});
    Table spectra(folder / "region_spectra.csv", {"region", "period", {"hertz", timed}, "amplitude", "unit"});
    double index = 0;
    for (const PlaceFindings& region : found.regions) {
        for_each_frame(found, region.swing, [&](std::size_t t, double frame, double seconds) {
            traces.add(
                {index, frame, seconds, units.length(region.swing(t, 0)), units.length(region.swing(t, 1)),
                 units.length(region.path(t, 0)), units.length(region.path(t, 1))},
                units.pixel.unit);
        });
        for (std::size_t k = 0; k < region.spectrum.frequencies.size(); ++k) {
            const double period = 1 / region.spectrum.frequencies[k];
            spectra.add({index, period, units.hertz(period), units.length(region.spectrum.amplitudes[k])},
                        units.pixel.unit);
        }
        ++index;
    }
    traces.flush();
    spectra.flush();
}

void write_beats(const Findings& found, const fs::path& folder) {
    const RealUnits& units = found.units;
    Table table(folder / "beats.csv", {"index",
                                       "beat",
                                       "frame",
                                       {"seconds", units.fps.has_value()},
                                       "interval",
                                       "peak",
                                       "out_speed",
                                       "back_speed",
                                       "time_to_peak",
                                       "width_50",
                                       "width_90",
                                       "of",
                                       "unit",
                                       "time_unit"});
    const auto first = static_cast<double>(found.shot.first_field);
    const double start =
        found.timing.times.empty() ? units.time(first) : found.timing.times[found.shot.first_field];
    for (const auto& [places, kind] :
         {std::pair{&found.points, "point,"}, std::pair{&found.regions, "region,"}}) {
        double index = 0;
        for (const PlaceFindings& place : *places) {
            double number = 0;
            for (const Beat& beat : place.beats.each) {
                table.add({index, number++, first + beat.frame, start + units.time(beat.frame),
                           units.time(beat.interval), units.length(beat.peak), units.speed(beat.out_speed),
                           units.speed(beat.back_speed), units.time(beat.time_to_peak),
                           units.time(beat.width_50), units.time(beat.width_90)},
                          kind + units.pixel.unit + ',' + units.time_unit());
            }
            ++index;
        }
    }
    table.flush();
}

}  // namespace

std::vector<std::string> table_names(const Inquiry& inquiry) {
    std::vector<std::string> names{"points.csv", "spectra.csv", "beats.csv"};
    if (!inquiry.regions.empty()) names.insert(names.end(), {"regions.csv", "region_spectra.csv"});
    return names;
}

void write_tables(const Findings& found, const fs::path& folder) {
    write_points(found, folder);
    write_beats(found, folder);
    if (!found.regions.empty()) write_regions(found, folder);
}

}  // namespace flowsplit::cli
