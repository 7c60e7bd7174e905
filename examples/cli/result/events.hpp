#pragma once

#include <span>
#include <string>
#include <vector>

#include "flowsplit/core/events.hpp"
#include "result/reader.hpp"

// Cuts, dark frames and the like, as report.json holds them and as the user is told of them.
namespace flowsplit::cli {

Json events_json(std::span<const Event> events);

/// The `events` of a report or of a window's record. Entries that are no events are passed over.
std::vector<Event> recorded_events(const Json& record);

/// Its `quality` of each field, which is empty if it has none.
std::vector<double> recorded_quality(const Json& record);

/// One warning for each kind, which names the frames.
std::vector<std::string> event_warnings(std::span<const Event> events);

}  // namespace flowsplit::cli
