#pragma once

#include "flags/flags.hpp"

namespace flowsplit::cli {

inline void add_result_argument(CLI::App& command, fs::path& folder) {
    add_value(command, "DIR", "", "The folder that decompose wrote",
              [&folder](const auto&, const auto& text) { folder = text; })
        ->required();
}

inline void add_clip_output_flag(CLI::App& command, fs::path& output) {
    add_value(command, "-o,--output", "OUT",
              "A .npy, .tif, .mp4, .mkv, .y4m or .gif file, or else a folder for PNG files",
              [&output](const auto&, const auto& text) {
                  if (text.empty()) throw UsageError("--output", "give the name of a file or folder");
                  output = text;
              })
        ->required();
}

}  // namespace flowsplit::cli
