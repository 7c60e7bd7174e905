#include "strain/vtk_series.hpp"

#include <numeric>

#include "flowsplit/analysis/strain/result.hpp"
#include "result/vtk.hpp"
#include "strain/deformed_frame.hpp"

namespace flowsplit::common {
namespace {

/// Those of `quantities_at`, in all.
constexpr std::size_t vtk_components = 18;

std::vector<PixelValues> quantities_at(const DeformedFrame& frame, const StrainSummary& found) {
    using Values = std::span<float>;
    const auto length = [&found](float pixels) { return static_cast<float>(found.units.length(pixels)); };
    const auto principal = [&frame](std::size_t pixel) {
        const auto tensor = frame.tensor(pixel);
        return principal_strains(tensor[0], tensor[1], tensor[2]);
    };
    const auto scalar = [](const char* name, auto value) {
        return PixelValues{
            name, {}, [value](std::size_t pixel, Values out) { out[0] = static_cast<float>(value(pixel)); }};
    };
    return {{"displacement",
             {"X", "Y", "Z"},
             [&frame, length](std::size_t pixel, Values out) {
                 std::ranges::transform(frame.shift(pixel), out.begin(), length);
             }},
            // VTK's order for a symmetric tensor.
            {"strain",
             {"XX", "YY", "ZZ", "XY", "YZ", "XZ"},
             [&frame](std::size_t pixel, Values out) {
                 const auto tensor = frame.tensor(pixel);
                 out[0] = tensor[0], out[1] = tensor[1], out[3] = tensor[2];
             }},
            {"strain_uncertainty",
             {"XX", "YY", "XY"},
             [&found](std::size_t pixel, Values out) {
                 std::copy_n(found.uncertainty.data() + 3 * pixel, 3, out.begin());
             }},
            scalar("largest", [principal](std::size_t pixel) { return principal(pixel).largest; }),
            scalar("least", [principal](std::size_t pixel) { return principal(pixel).least; }),
            scalar("direction", [principal](std::size_t pixel) { return principal(pixel).direction; }),
            scalar("area_change",
                   [&frame, &found](std::size_t pixel) {
                       const auto tensor = frame.tensor(pixel);
                       return area_change(tensor[0], tensor[1], tensor[2], found.measure);
                   }),
            scalar("turn", [&frame](std::size_t pixel) { return frame.turn(pixel); }),
            scalar("resolution",
                   [&found, length](std::size_t pixel) { return length(found.resolution.data()[pixel]); })};
}

}  // namespace

std::size_t vtk_series_bytes() { return vtu_bytes_per_pixel(vtk_components); }

void export_vtk_series(const Result& result, const StrainResult& strain, const ResultWriter& writer) {
    const StrainSummary& found = *strain.found;
    DeformedFrame frame(result, strain);
    const PixelValues places{"points", {"X", "Y", "Z"}, [&](std::size_t pixel, std::span<float> out) {
                                 const auto [x, y] =
                                     frame.place(pixel % frame.width(), pixel / frame.width());
                                 out[0] = static_cast<float>(found.units.length(x));
                                 out[1] = static_cast<float>(found.units.length(y));
                             }};
    const std::vector<PixelValues> quantities = quantities_at(frame, found);
    fs::create_directory(writer.path(vtk_folder));
    Stage stage("Writing VTK");
    for (std::size_t t = 0; t < found.frames; ++t) {
        frame.read(t);
        write_vtu(writer.path(vtu_name(t)), frame.width(), frame.cells(), places, quantities);
        stage.update(t + 1, found.frames);
    }
    std::vector<double> numbers(found.frames);
    std::iota(numbers.begin(), numbers.end(), 0);
    write_pvd(writer.path(vtk_series_file), found.times.empty() ? numbers : found.times, vtu_name);
}

}  // namespace flowsplit::common
