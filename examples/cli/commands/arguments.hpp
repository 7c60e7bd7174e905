#pragma once

#include "flags/flags.hpp"
#include "flags/values.hpp"

namespace flowsplit::cli {

inline void add_result_argument(CLI::App& command, fs::path& folder) {
    add_value(command, "DIR", "", "The folder that track or decompose wrote",
              [&folder](const auto&, const auto& text) { folder = text; })
        ->required();
}

/// --cutoff for paths, which are split when they are read.
inline void add_path_cutoff_flag(CLI::App& command, std::optional<Cutoff>& cutoff, const std::string& usual) {
    add_value(command, "--cutoff", "P",
              "Of tracked paths: a shorter period is oscillating; frames, 2s, 0.5Hz or auto (default: " +
                  usual + ")",
              [&cutoff](const auto& flag, const auto& text) {
                  cutoff = parse_cutoff(flag, text);
                  if (cutoff->unit == Cutoff::Unit::frames) Coherent{.cutoff = cutoff->period}.validate();
              });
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
