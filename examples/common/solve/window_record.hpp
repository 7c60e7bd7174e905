#pragma once

#include <cmath>
#include <limits>
#include <vector>

#include "flowsplit/stream/windowing.hpp"
#include "result/description.hpp"
#include "result/events.hpp"

namespace flowsplit::common {

/// Keeps a history short: whenever it is full, every second entry goes.
class EnergyHistory {
public:
    void add(const Progress& progress) {
        if (progress.iteration <= last_) ended_ = ended_ || last_ > 0;  // The next tile has begun.
        if (ended_ || progress.iteration == 0) return;
        last_ = progress.iteration;
        if ((last_ - 1) % every_ != 0) return;
        energies_.push_back(progress.energy);
        if (energies_.size() < 2000) return;
        for (std::size_t i = 0; i < 1000; ++i) energies_[i] = energies_[2 * i];
        energies_.resize(1000);
        every_ *= 2;
    }

    [[nodiscard]] const std::vector<double>& energies() const { return energies_; }
    [[nodiscard]] int every() const { return every_; }

private:
    std::vector<double> energies_;
    int every_ = 1;
    int last_ = 0;
    bool ended_ = false;
};

/// What a window was solved from: a record with the same stands for the same bytes.
inline Json window_identity(const Window& window) {
    return {{"frames", {window.first_frame, window.first_frame + window.frames}},
            {"fields", {window.first_field, window.first_field + window.fields}}};
}

inline Json summary_json(const WindowSummary& summary) {
    return {{"status", to_string(summary.status)},
            {"iterations", summary.iterations},
            {"energy", summary.energy},
            {"residual", summary.residual},
            {"gap", or_null(summary.gap)}};
}

/// The qualities are rounded down, so that none passes `least_quality` by that.
inline Json findings_json(WindowSummary summary) {
    for (double& quality : summary.quality) quality = std::floor(1000 * quality) / 1000;
    return {{"events", events_json(summary.events)},
            {"quality", summary.quality.empty() ? Json() : Json(summary.quality)}};
}

/// JSON has null for the energy of a solve that diverged.
inline WindowSummary summary_of(const Json& record) {
    const auto number = [&](const char* name) {
        return record.at(name).is_number() ? record.at(name).get<double>()
                                           : std::numeric_limits<double>::quiet_NaN();
    };
    Status status = Status::converged;
    while (status != Status::diverged && record.at("status") != to_string(status))
        status = static_cast<Status>(static_cast<int>(status) + 1);
    return {.status = status,
            .iterations = record.at("iterations"),
            .energy = number("energy"),
            .residual = number("residual"),
            .gap = record.value("gap", Json()).is_number() ? std::optional(number("gap")) : std::nullopt,
            .tiles = record.at("tiles"),
            .cramped = record.at("cramped"),
            .quality = recorded_quality(record),
            .events = recorded_events(record)};
}

}  // namespace flowsplit::common
