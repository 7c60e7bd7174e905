#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "base/errors.hpp"

// VTK's XML formats, which ParaView opens.
namespace flowsplit::common {

/// A quantity at the pixels of a frame.
struct PixelValues {
    std::string name{};
    std::vector<std::string> components{};  ///< Their names. A scalar has none.

    /// Fills in the components at the pixel y · width + x. Those that it leaves out are 0.
    std::function<void(std::size_t pixel, std::span<float> values)> fill{};
};

/// Writes an unstructured grid (.vtu) of quadrilaterals, each of which joins four neighbouring pixels.
/// `cells` is 1 at the top left pixel of each. Pixels that are in no cell are left out.
void write_vtu(const fs::path& path, std::size_t width, const std::vector<std::uint8_t>& cells,
               const PixelValues& places, const std::vector<PixelValues>& quantities);

/// The most that such a file takes for each pixel, with so many components beside the places.
constexpr std::size_t vtu_bytes_per_pixel(std::size_t components) {
    constexpr std::size_t of_cell = 21;  // Four corners, an offset and a type.
    return (3 + components) * sizeof(float) + of_cell;
}

/// Writes a collection (.pvd) that gives each file its time. The names must need no escaping in XML.
void write_pvd(const fs::path& path, std::span<const double> times,
               const std::function<std::string(std::size_t)>& file_name);

}  // namespace flowsplit::common
