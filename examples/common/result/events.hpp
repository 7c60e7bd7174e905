#pragma once

#include <span>
#include <string>
#include <vector>

#include "flowsplit/core/events.hpp"
#include "flowsplit/track/doubts.hpp"
#include "result/result.hpp"

// Cuts, dark frames, doubts and the like, as report.json holds them.
namespace flowsplit::common {

Json events_json(std::span<const Event> events);

/// The `events` of a report or of a window's record. Entries that are no events are passed over.
std::vector<Event> recorded_events(const Json& record);

/// Its `quality` of each field, which is empty if it has none.
std::vector<double> recorded_quality(const Json& record);

Json doubts_json(std::span<const Doubt> doubts);
std::vector<Doubt> recorded_doubts(const Json& report);

/// Those of its events, and its own.
std::vector<std::string> recorded_warnings(const Json& report);

}  // namespace flowsplit::common
