#pragma once

#include "result/writer.hpp"

// An array of vectors, [fields ×] H × W × 2, in other programs' formats, which hold 32-bit floats.
namespace flowsplit::common {

/// For the stem "steady", flo/steady_000000.flo and so on.
void export_flo(const NpyFile& array, const std::string& stem, const ResultWriter& writer);

/// For the stem "steady", steady.tif: an ImageJ hyperstack with the x and y components as two channels.
void export_tiff(const NpyFile& array, const std::string& stem, std::optional<double> fps,
                 const ResultWriter& writer);

}  // namespace flowsplit::common
