#pragma once

#include <concepts>
#include <cstddef>
#include <optional>

#include "flowsplit/coherent/options.hpp"
#include "flowsplit/paper/options.hpp"

namespace flowsplit {

/// The options of either model.
template <class T>
concept ModelOptions = std::same_as<T, Coherent> || std::same_as<T, Paper>;

/// How a long clip is cut into overlapping windows in time.
struct Windowing {
    /// The frames that are solved together, at least 2. If not set, it follows from the cut-off period and
    /// `memory`.
    std::optional<std::size_t> window{};

    /// The most bytes to use. A window of whole frames that needs more is cut into overlapping tiles as well.
    std::optional<std::size_t> memory{};
};

}  // namespace flowsplit
