#include "result/stored_modes.hpp"

#include "base/text.hpp"
#include "result/arrays.hpp"

namespace flowsplit::cli {
namespace {

constexpr const char* analyze_again = "; run flowsplit analyze on the folder";

}  // namespace

void write_mode_shapes(const fs::path& file, const std::vector<Mode<float>>& modes,
                       const ResultReader& result) {
    File shapes(file, File::Mode::create);
    shapes.write(0, format_npy_header({.kind = 'c', .bytes = sizeof(std::complex<float>)},
                                      {modes.size(), result.height(), result.width(), 2}));
    for (const Mode<float>& mode : modes) append_elements(shapes, mode.shape);
}

std::optional<std::vector<Mode<float>>> stored_modes(const fs::path& folder) {
    const Json listed = read_json(folder / "analysis.json").value_or(Json::object()).value("modes", Json());
    if (!listed.is_array()) return std::nullopt;
    std::vector<Mode<float>> modes;
    for (const Json& mode : listed) {
        const auto number = [&](const char* key) {
            return mode.contains(key) && mode[key].is_number() ? mode[key].get<double>() : 0;
        };
        if (number("period") < 1)
            throw Failure(folder / "analysis.json", std::string("a mode has no period") + analyze_again);
        modes.push_back({.period = number("period"), .amplitude = number("amplitude_px")});
    }
    return modes;
}

void require_mode(std::size_t number, std::size_t count) {
    if (number >= count)
        throw UsageError("--mode", "this result has " + counted(count, "mode") + "; they count from 0");
}

xt::xtensor<std::complex<float>, 3> stored_shape(const ResultReader& result, std::size_t number,
                                                 std::size_t count) {
    require_mode(number, count);
    const File file(result.folder() / "modes.npy", File::Mode::read);
    auto shape = xt::xtensor<std::complex<float>, 3>::from_shape({result.height(), result.width(), 2});
    const std::string start = file.head(npy_header_limit);
    const std::size_t bytes = shape.size() * sizeof shape(0, 0, 0), header = start.find('\n', 10) + 1;
    if (start.substr(0, header).find("'<c8', 'fortran_order': False") == std::string::npos ||
        file.size() != header + count * bytes)
        throw Failure(file.path(), std::string("it does not fit analysis.json") + analyze_again);
    file.read(header + number * bytes, std::as_writable_bytes(std::span(shape.data(), shape.size())));
    return shape;
}

}  // namespace flowsplit::cli
