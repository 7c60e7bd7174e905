#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include "flowsplit/analysis/detail/places.hpp"
#include "flowsplit/analysis/sample/detail/verdict.hpp"

namespace flowsplit::detail::sampled {

/// Measures the whole sample of a record, and then corrects the places in it whose paths miss its beat.
template <Scalar Real>
class SampleMeter {
public:
    /// `found` has the modes, and must outlive this.
    SampleMeter(const MotionRecord<Real>& record, const Findings& found,
                const std::function<void(double)>& observer)
        : record_(record), found_(found), views_(views_of(record, found.stride, observer)) {}

    [[nodiscard]] SampleFindings sample() const {
        if (views_.paths.own.frames() < static_cast<Index>(pulses::fewest_frames)) {
            SampleFindings none;
            none.reason = "there are fewer than " + counted(pulses::fewest_frames, "frame") + " to measure";
            none.place = {{0, 0, grid().width, grid().height}, "sample"};
            return none;
        }
        const Circumstances known = circumstances();
        const std::vector<Rhythm> rhythms =
            all_rhythms<std::common_type_t<Real, double>>(views_, known, found_.measure.threads);
        SampleFindings sample = judged(views_, rhythms, known);
        for (SamplePart& part : sample.parts) add_sizes(part);
        SamplePart& main = sample;
        if (!sample.parts.empty()) main = sample.parts[0];
        if (sample.verdict != Verdict::vibrating) return sample;
        if (found_.modes.empty()) return add_sizes(main), sample;
        const Mode<float>& mode = found_.modes[0];
        PlaceFindings& place = main;
        const bool by_paths = main.by_paths;
        place = measure_place(record_, found_, {{mode.x * found_.stride, mode.y * found_.stride}, "sample"});
        place.spectrum.period = mode.period, place.beats = {};
        if (!by_paths) main.contraction = main_motion(views_.paths.own);
        return sample;
    }

    /// Where the paths of a part cannot be trusted, a place in it takes its rate from the picture. Paths that
    /// have the same rate keep their measures.
    void correct(PlaceFindings& place, const SampleFindings& sample) {
        std::vector<bool> inside(grid().count());
        bool is_in_doubt = false;
        for (const std::size_t pixel : place.place.region.pixels(grid().height, grid().width)) {
            const std::size_t cell = grid().cell_of(pixel / grid().width, pixel % grid().width);
            const double part = sample.parts.empty() ? Beat::unknown : sample.part_map.data()[cell];
            is_in_doubt =
                is_in_doubt || (!std::isnan(part) && !sample.parts[static_cast<std::size_t>(part)].by_paths);
            inside[cell] = true;
        }
        if (!is_in_doubt || has_rate_of_a_part(place, sample)) return;
        const std::optional<SamplePart> part = beats_within(inside);
        if (!part || part->by_paths || rates::is_near(place.spectrum.period, part->spectrum.period)) return;
        place.by_paths = false, place.beats = part->beats, place.velocity = place.acceleration = {};
        place.spectrum.amplitude = Beat::unknown, place.spectrum.period = part->spectrum.period;
        const double earlier =
            static_cast<double>(found_.shot.first_field) - static_cast<double>(sample.first_frame);
        for (Beat& beat : place.beats.each) beat.frame -= earlier;
    }

    /// Whether a region of a beating sample moves less than half as much as its pixels do.
    [[nodiscard]] bool cancels(const PlaceFindings& region, const SampleFindings& sample) const {
        Line amplitudes;
        for (const std::size_t pixel : region.place.region.pixels(grid().height, grid().width)) {
            const std::size_t y = pixel / grid().width, x = pixel % grid().width;
            const double amplitude = found_.maps.amplitude(y / found_.stride, x / found_.stride);
            const bool beats =
                !sample.parts.empty() && !std::isnan(sample.part_map.data()[grid().cell_of(y, x)]);
            amplitudes.push_back(beats && !std::isnan(amplitude) ? amplitude : 0);
        }
        return sample.by_paths && 2 * region.spectrum.amplitude < pulses::median(amplitudes);
    }

    [[nodiscard]] static bool has_rate_of_a_part(const PlaceFindings& place, const SampleFindings& sample) {
        return std::ranges::any_of(sample.parts, [&](const SamplePart& part) {
            return rates::is_near(place.spectrum.period, part.spectrum.period);
        });
    }

    /// The pixel amid the cell that lies deepest in the main part.
    [[nodiscard]] Region heart_of(const SampleFindings& sample) const {
        xt::xtensor<double, 2> depth = sample.part_map;
        for (double& own : depth.storage()) own = own == 0 ? 1 : 0;
        Index best = 0;
        double record = 0;
        for (Index cell = 0; cell < views_.picture.cells(); ++cell) {
            double sum = 0;
            for (const Index other : Tile::of(cell, grid()).widened(2, grid()).usable_cells(views_.picture))
                sum += depth.data()[cell] * depth.data()[other];
            if (sum > record) record = sum, best = cell;
        }
        const std::complex<double> place = place_of(grid(), best);
        return {static_cast<std::size_t>(place.real()), static_cast<std::size_t>(place.imag())};
    }

private:
    [[nodiscard]] const CellGrid& grid() const { return views_.paths.own.grid; }

    [[nodiscard]] Circumstances circumstances() const {
        Circumstances known{
            found_.units, found_.modes, {}, std::max(found_.measure.min_amplitude, codec_error(record_))};
        for (const auto& interval : {record_.keyframe_interval, record_.anchor_interval}) {
            if (interval) known.codec_periods.push_back(static_cast<double>(*interval));
        }
        return known;
    }

    /// What a region has besides its beats.
    void add_sizes(SamplePart& part) const {
        if (!part.by_paths) return;
        const Line line = pulses::Bridged(part.contraction).line;
        const double mean = std::accumulate(line.begin(), line.end(), 0.0) / static_cast<double>(line.size());
        part.even = Trace({line.size(), 2}, 0.0);
        for (std::size_t t = 0; t < line.size(); ++t) part.even(t, 0) = line[t] - mean;
        const double period = part.spectrum.period;
        part.spectrum = spectrum(part.even, found_.measure), part.spectrum.period = period;
        measure_levels(part, record_);
    }

    /// The main part that some cells and their neighbours would be on their own, if they beat.
    std::optional<SamplePart> beats_within(const std::vector<bool>& inside) {
        const std::array all{&views_.paths.own, &views_.flow.own, &views_.picture, &views_.followed};
        std::vector<bool> kept(inside.size());
        for (Index cell = 0; cell < views_.picture.cells(); ++cell) {
            if (!inside[static_cast<std::size_t>(cell)]) continue;
            for (const Index other : Tile::of(cell, grid()).widened(1, grid()).usable_cells(views_.picture))
                kept[static_cast<std::size_t>(other)] = true;
        }
        std::vector<Line> errors;
        for (Histories* view : all) {
            errors.push_back(view->error);
            for (std::size_t cell = 0; cell < view->error.size(); ++cell)
                view->error[cell] = kept[cell] ? view->error[cell] : HUGE_VAL;
        }
        const std::vector<Rhythm> rhythms = rhythms_of(views_, found_.measure.threads);
        for (std::size_t k = 0; k < all.size(); ++k) all.at(k)->error = errors[k];
        const std::vector<const Rhythm*> beating = beating_rhythms(rhythms, circumstances());
        if (!has_sure_rate(beating)) return std::nullopt;
        return part_of(*beating[0], grid());
    }

    const MotionRecord<Real>& record_;
    const Findings& found_;
    Views views_;
};

}  // namespace flowsplit::detail::sampled
