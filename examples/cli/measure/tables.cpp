#include "measure/tables.hpp"

#include <array>
#include <cstdio>
#include <string>

namespace flowsplit::cli {
namespace {

/// Adds a line of comma-separated numbers, leaving out those that are not known.
void add_csv_row(std::string& table, std::initializer_list<std::optional<double>> cells) {
    for (const auto& cell : cells) {
        if (!cell) continue;
        std::array<char, 32> text{};
        std::snprintf(text.data(), text.size(), "%.9g,", *cell);
        table += text.data();
    }
    table.back() = '\n';
}

void flush_rows(File& file, std::string& rows) {
    file.write(file.size(), rows);
    rows.clear();
}

}  // namespace

PointTables::PointTables(const fs::path& traces, const fs::path& spectra, const Timing& timing,
                         std::size_t first_frame)
    : traces_(traces, File::Mode::create),
      spectra_(spectra, File::Mode::create),
      fps_(timing.fps),
      times_(timing.times),
      first_frame_(first_frame) {
    traces_.write(0, fps_ ? "point,x,y,frame,seconds,dx,dy\n" : "point,x,y,frame,dx,dy\n");
    spectra_.write(0, fps_ ? "point,x,y,period,hertz,amplitude\n" : "point,x,y,period,amplitude\n");
}

void PointTables::add(Pixel pixel, const Trace& trace, const Spectrum& spectrum) {
    const auto x = static_cast<double>(pixel.x), y = static_cast<double>(pixel.y);
    std::string rows;
    for (std::size_t t = 0; t < trace.shape()[0]; ++t) {
        const auto frame = static_cast<double>(first_frame_ + t);
        const auto seconds = first_frame_ + t < times_.size() ? std::optional(times_[first_frame_ + t])
                             : fps_                           ? std::optional(frame / *fps_)
                                                              : std::nullopt;
        add_csv_row(rows, {points_, x, y, frame, seconds, trace(t, 0), trace(t, 1)});
        if (t % 1024 == 0) flush_rows(traces_, rows);
    }
    flush_rows(traces_, rows);
    for (std::size_t k = 0; k < spectrum.frequencies.size(); ++k) {
        const auto hertz = fps_ ? std::optional(spectrum.frequencies[k] * *fps_) : std::nullopt;
        add_csv_row(rows, {points_, x, y, 1 / spectrum.frequencies[k], hertz, spectrum.amplitudes[k]});
    }
    flush_rows(spectra_, rows);
    ++points_;
}

}  // namespace flowsplit::cli
