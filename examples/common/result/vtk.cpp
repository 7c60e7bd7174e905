#include "result/vtk.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cstdint>

#include "base/file.hpp"

namespace flowsplit::common {
namespace {

constexpr std::uint8_t vtk_quad = 9;

std::string vtk_opening(const std::string& type) {
    return "<?xml version=\"1.0\"?>\n<VTKFile type=\"" + type + R"(" version="1.0" byte_order=")" +
           (std::endian::native == std::endian::little ? "LittleEndian" : "BigEndian") +
           "\" header_type=\"UInt64\">\n<" + type + ">\n";
}

/// The arrays of a file, which its XML only declares. They follow it raw, each after its length in bytes.
class AppendedArrays {
public:
    /// Returns the array's element of the XML. `fill(item, values)` gives the `width` values of each item.
    template <class Value, class Fill>
    std::string declare(const std::string& attributes, const std::vector<std::int32_t>& items,
                        std::size_t width, Fill fill) {
        const std::uint64_t bytes = items.size() * width * sizeof(Value);
        writers_.emplace_back([&items, width, fill, bytes](File& file) mutable {
            constexpr std::size_t at_once = 1 << 14;
            file.write(file.size(), std::as_bytes(std::span(&bytes, 1)));
            std::vector<Value> values;
            for (std::size_t first = 0; first < items.size(); first += at_once) {
                const std::size_t count = std::min(at_once, items.size() - first);
                values.assign(count * width, Value{});
                for (std::size_t i = 0; i < count; ++i)
                    fill(static_cast<std::size_t>(items[first + i]),
                         std::span(values).subspan(i * width, width));
                file.write(file.size(), std::as_bytes(std::span(values)));
            }
        });
        const std::string offset = std::to_string(offset_);
        offset_ += sizeof(bytes) + bytes;
        return "<DataArray " + attributes + R"( format="appended" offset=")" + offset + "\"/>\n";
    }

    std::string declare(const PixelValues& quantity, const std::vector<std::int32_t>& pixels) {
        const std::vector<std::string>& names = quantity.components;
        std::string attributes = R"(type="Float32" Name=")" + quantity.name + '"';
        if (!names.empty()) attributes += " NumberOfComponents=\"" + std::to_string(names.size()) + '"';
        for (std::size_t k = 0; k < names.size(); ++k)
            attributes += " ComponentName" + std::to_string(k) + "=\"" + names[k] + '"';
        return declare<float>(attributes, pixels, std::max<std::size_t>(names.size(), 1), quantity.fill);
    }

    void write(File& file) const {
        file.write(file.size(), "<AppendedData encoding=\"raw\">\n_");
        for (const auto& writer : writers_) writer(file);
        file.write(file.size(), "\n</AppendedData>\n");
    }

private:
    std::vector<std::function<void(File&)>> writers_;
    std::uint64_t offset_ = 0;
};

}  // namespace

void write_vtu(const fs::path& path, std::size_t width, const std::vector<std::uint8_t>& cells,
               const PixelValues& places, const std::vector<PixelValues>& quantities) {
    const std::array<std::size_t, 4> corners{0, 1, width + 1, width};
    // A frame has at most 256 million pixels, so 32 bits count their corners too.
    std::vector<std::int32_t> quads, points, point_at(cells.size(), -1);
    quads.reserve(cells.size());
    points.reserve(cells.size());
    for (std::size_t pixel = 0; pixel < cells.size(); ++pixel) {
        if (cells[pixel] != 0) {
            quads.push_back(static_cast<std::int32_t>(pixel));
            for (const std::size_t corner : corners) point_at[pixel + corner] = 0;
        }
        if (point_at[pixel] < 0) continue;
        point_at[pixel] = static_cast<std::int32_t>(points.size());
        points.push_back(static_cast<std::int32_t>(pixel));
    }

    // The arrays are stored in the reverse of their order in the XML. In any other order, meshio may take one
    // for another, as it renumbers the offsets while it searches them.
    AppendedArrays arrays;
    std::string xml = "</Cells>\n</Piece>\n</UnstructuredGrid>\n";
    const auto put_before = [&xml](const std::string& text) { xml.insert(0, text); };
    put_before(
        arrays.declare<std::uint8_t>(R"(type="UInt8" Name="types")", quads, 1,
                                     [](std::size_t, std::span<std::uint8_t> type) { type[0] = vtk_quad; }));
    put_before(arrays.declare<std::int32_t>(
        R"(type="Int32" Name="offsets")", quads, 1,
        [end = 0](std::size_t, std::span<std::int32_t> offset) mutable { offset[0] = end += 4; }));
    put_before(arrays.declare<std::int32_t>(R"(type="Int32" Name="connectivity")", quads, 4,
                                            [&](std::size_t pixel, std::span<std::int32_t> joined) {
                                                for (std::size_t k = 0; k < 4; ++k)
                                                    joined[k] = point_at[pixel + corners[k]];
                                            }));
    put_before("</PointData>\n<Points>\n" + arrays.declare(places, points) + "</Points>\n<Cells>\n");
    for (std::size_t k = quantities.size(); k-- > 0;) put_before(arrays.declare(quantities[k], points));
    put_before(vtk_opening("UnstructuredGrid") + "<Piece NumberOfPoints=\"" + std::to_string(points.size()) +
               "\" NumberOfCells=\"" + std::to_string(quads.size()) + "\">\n<PointData>\n");
    File file(path, File::Mode::create);
    file.write(0, xml);
    arrays.write(file);
    file.write(file.size(), "</VTKFile>\n");
    file.start_sync();
}

void write_pvd(const fs::path& path, std::span<const double> times,
               const std::function<std::string(std::size_t)>& file_name) {
    std::string xml = vtk_opening("Collection");
    for (std::size_t t = 0; t < times.size(); ++t) {
        std::array<char, 32> time{};
        xml += "<DataSet timestep=\"";
        xml.append(time.data(), std::to_chars(time.data(), time.data() + time.size(), times[t]).ptr);
        xml += R"(" part="0" file=")" + file_name(t) + "\"/>\n";
    }
    write_file(path, xml + "</Collection>\n</VTKFile>\n");
}

}  // namespace flowsplit::common
