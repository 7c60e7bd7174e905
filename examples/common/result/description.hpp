#pragma once

#include "read/clip.hpp"
#include "result/result.hpp"

// What report.json says of the input.
namespace flowsplit::common {

template <class Value>
Json or_null(const std::optional<Value>& value) {
    return value ? Json(*value) : Json();
}

Json describe_input(const Clip& clip);

/// Which part of the input was taken, and the way back from a report to that.
Json describe_selection(const Selection& selection);
Selection recorded_selection(const Json& report);

}  // namespace flowsplit::common
