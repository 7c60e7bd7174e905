#pragma once

#include "result/writer.hpp"

// The two parts in other programs' formats, which hold 32-bit floats.
namespace flowsplit::cli {

/// flo/steady_000000.flo and so on.
void export_flo(const ResultReader& result, const ResultWriter& writer, bool quiet);

/// steady.tif and oscillating.tif: ImageJ hyperstacks with the x and y components as two channels.
void export_tiff(const ResultReader& result, const ResultWriter& writer, bool quiet);

}  // namespace flowsplit::cli
