#include "warp/chosen_mode.hpp"

#include <algorithm>

#include "base/file.hpp"
#include "base/text.hpp"
#include "flowsplit/io/npy_header.hpp"

namespace flowsplit::cli {
namespace {

constexpr const char* analyze_again = "; run flowsplit analyze on the folder";

/// In cycles per frame.
std::vector<double> mode_frequencies(const fs::path& folder) {
    const Json modes = read_json(folder / "analysis.json").value_or(Json::object()).value("modes", Json());
    if (!modes.is_array()) throw Failure(folder, std::string("it has no modes") + analyze_again);
    std::vector<double> frequencies;
    for (const Json& mode : modes) {
        const Json period = mode.is_object() ? mode.value("period", Json()) : Json();
        if (!period.is_number() || period < 1)
            throw Failure(folder / "analysis.json", std::string("a mode has no period") + analyze_again);
        frequencies.push_back(std::min(1 / period.get<double>(), 0.5));
    }
    return frequencies;
}

xt::xtensor<std::complex<float>, 3> mode_shape(const ResultReader& result, std::size_t mode,
                                               std::size_t modes) {
    const File file(result.folder() / "modes.npy", File::Mode::read);
    auto shape = xt::xtensor<std::complex<float>, 3>::from_shape({result.height(), result.width(), 2});
    const std::string start = file.head(npy_header_limit);
    const std::size_t bytes = shape.size() * sizeof shape(0, 0, 0), header = start.find('\n', 10) + 1;
    if (start.substr(0, header).find("'<c8', 'fortran_order': False") == std::string::npos ||
        file.size() != header + modes * bytes)
        throw Failure(file.path(), std::string("it does not fit analysis.json") + analyze_again);
    file.read(header + mode * bytes, std::as_writable_bytes(std::span(shape.data(), shape.size())));
    return shape;
}

}  // namespace

void choose_mode(const ResultReader& result, std::size_t mode, Amplify& options) {
    const std::vector<double> frequencies = mode_frequencies(result.folder());
    if (mode >= frequencies.size()) {
        throw UsageError("--mode", "analyze found " + counted(frequencies.size(), "mode") + " in " +
                                       result.folder().string() + "; they count from 0");
    }
    options.shape = mode_shape(result, mode, frequencies.size());

    // Wide enough for a mode that dies away, but only halfway to its neighbours.
    const double own = frequencies[mode];
    double reach = own / 3;
    for (std::size_t other = 0; other < frequencies.size(); ++other) {
        if (other != mode) reach = std::min(reach, std::abs(frequencies[other] - own) / 2);
    }
    reach = std::max(reach, own / 20);
    options.band = Band{own - reach, own + reach};
}

}  // namespace flowsplit::cli
