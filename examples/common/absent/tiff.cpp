// What stands in for read/tiff and write/tiff in a build without that library.

#include "read/source.hpp"
#include "write/sink.hpp"

namespace flowsplit::common {
namespace {

Failure without_libtiff(const fs::path& file, const std::string& otherwise) {
    return not_built_in(file, "libtiff", "libtiff-dev", otherwise);
}

}  // namespace

std::unique_ptr<Source> open_tiff(const fs::path& file, const ReadOptions& /*options*/) {
    throw without_libtiff(file, "read it with tifffile and give the array");
}

std::size_t tiff_pages(const fs::path& file) { return open_tiff(file, {})->reach(limits::frames); }

std::unique_ptr<Source> open_ome_set(const std::vector<fs::path>& /*files*/,
                                     const std::vector<std::string>& /*notes*/,
                                     const ReadOptions& /*options*/) {
    return nullptr;
}

std::unique_ptr<Source> open_scanimage_set(const std::vector<fs::path>& /*files*/,
                                           const std::vector<std::string>& /*notes*/,
                                           const ReadOptions& /*options*/) {
    return nullptr;
}

std::unique_ptr<Sink> tiff_sink(const fs::path& file, const FrameFormat& /*format*/,
                                std::optional<double> /*fps*/) {
    throw without_libtiff(file, "write a .npy file");
}

}  // namespace flowsplit::common
