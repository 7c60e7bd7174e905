#pragma once

#include "result/writer.hpp"
#include "strain/strain_result.hpp"

namespace flowsplit::common {

inline constexpr const char* vtk_series_file = "strain.pvd";

/// The most that one pixel of one frame takes on the disk.
std::size_t vtk_series_bytes();

/// Writes the deformed specimen in real units: a .vtu file for each frame, and the list of their times.
void export_vtk_series(const Result& result, const StrainResult& strain, const ResultWriter& writer);

}  // namespace flowsplit::common
