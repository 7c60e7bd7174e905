#pragma once

#include <string>
#include <vector>

// The flags of each subcommand, as --help shows them. An OptionTable takes their values.
namespace flowsplit::cli {

struct Flag {
    enum class Use { once, required, repeated };

    std::string names;  ///< Such as "-o,--output". The last is the option's.
    std::string value;  ///< What --help calls it. A switch has none.
    std::string help;
    Use use = Use::once;
    std::string group = "Options";
};

using Flags = std::vector<Flag>;

Flags track_flags();
Flags decompose_flags();
Flags render_flags();
Flags analyze_flags();
Flags batch_flags();
Flags strain_flags();
Flags stabilize_flags();
Flags amplify_flags();

/// Those that every subcommand has.
Flags machine_flags();

}  // namespace flowsplit::cli
