#pragma once

#include <set>
#include <string>
#include <vector>

#include "flags/flags.hpp"
#include "flags/values.hpp"

namespace flowsplit::cli {

/// Where a result goes, and in which formats.
struct ResultRequest {
    fs::path folder;
    std::set<std::string> formats{"npy", "html"};
};

/// --output and --write. `request` must outlive the parsing.
inline void add_result_flags(CLI::App& command, ResultRequest& request) {
    add_value(command, "-o,--output", "DIR", "The folder for the result",
              [&request](const std::string& flag, const std::string& text) {
                  if (text.empty()) throw UsageError(flag, "give the name of a folder");
                  request.folder = text;
              })
        ->required();
    add_value(command, "--write", "npy,html,flo,tiff", "What to write besides report.json (default npy,html)",
              [&request](const std::string& flag, const std::string& text) {
                  const std::vector<std::string> known{"npy", "html", "flo", "tiff"};
                  request.formats.clear();
                  for (const std::string_view name : split(text, ','))
                      request.formats.insert(known[parse_choice(flag, name, known)]);
              });
}

}  // namespace flowsplit::cli
