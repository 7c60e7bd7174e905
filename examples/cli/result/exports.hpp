#pragma once

#include "result/writer.hpp"

// An array of vectors, [fields ×] H × W × 2, in other programs' formats, which hold 32-bit floats.
namespace flowsplit::cli {

/// For steady.npy, flo/steady_000000.flo and so on.
void export_flo(const fs::path& array, const ResultWriter& writer, bool quiet);

/// For steady.npy, steady.tif: an ImageJ hyperstack with the x and y components as two channels.
void export_tiff(const fs::path& array, std::optional<double> fps, const ResultWriter& writer, bool quiet);

}  // namespace flowsplit::cli
