#pragma once

// NOLINTBEGIN(modernize-macro-to-enum): they are for #if
#define FLOWSPLIT_VERSION_MAJOR 0
#define FLOWSPLIT_VERSION_MINOR 2
#define FLOWSPLIT_VERSION_PATCH 0
// NOLINTEND(modernize-macro-to-enum)

/// For one comparison: version 1.2.3 is 10203.
#define FLOWSPLIT_VERSION_NUMBER \
    (FLOWSPLIT_VERSION_MAJOR * 10000 + FLOWSPLIT_VERSION_MINOR * 100 + FLOWSPLIT_VERSION_PATCH)
