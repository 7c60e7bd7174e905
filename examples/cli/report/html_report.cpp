#include "report/html_report.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

#include "measure/doubts.hpp"
#include "measure/even_time.hpp"
#include "report/encoding.hpp"
#include "report/player.hpp"
#include "report_page.hpp"
#include "result/description.hpp"
#include "result/writer.hpp"

namespace flowsplit::cli {
namespace {

constexpr std::size_t most_chart_points = 600;

/// The maps take every nth pixel: as many as a page can show, and few enough to cost little beside the solve.
std::size_t map_stride(const ResultReader& result) {
    const std::size_t pixels = result.height() * result.width();
    const std::size_t affordable = std::max(pixels / 16, 500'000 / result.fields());
    const std::size_t most = std::clamp<std::size_t>(affordable, 1, 40'000);
    std::size_t stride = 1;
    while (((result.height() - 1) / stride + 1) * ((result.width() - 1) / stride + 1) > most) ++stride;
    return stride;
}

std::string map_base64(const xt::xtensor<float, 2>& map) {
    std::vector<std::byte> bytes;
    for (const float value : map.storage()) {
        for (const int shift : {0, 8, 16, 24}) {
            bytes.push_back(static_cast<std::byte>(std::bit_cast<std::uint32_t>(value) >> shift));
        }
    }
    return base64(bytes);
}

/// The spectrum at a pixel, and its trace around the largest step.
Json point_data(const ResultReader& result, Pixel pixel, const Measure& measure) {
    const Trace w = trace(oscillation_in_even_time<float>(result, shot_timing(result)), pixel.x, pixel.y);
    const std::size_t frames = w.shape()[0], shown = std::min(frames, most_chart_points / 2);
    const auto step = [&](std::size_t t) { return std::hypot(w(t + 1, 0) - w(t, 0), w(t + 1, 1) - w(t, 1)); };
    std::size_t peak = 0;
    for (std::size_t t = 1; t + 1 < frames; ++t) peak = step(t) > step(peak) ? t : peak;
    const std::size_t first = std::min(peak - std::min(peak, shown / 2), frames - shown);

    const Spectrum found = spectrum(w, measure);
    Json point{{"x", pixel.x},
               {"y", pixel.y},
               {"amplitude", found.amplitude},
               {"period", found.period},
               {"first_frame", result.shot().first_field + first}};
    if (std::isnan(found.period)) return nullptr;
    for (std::size_t t = first; t < first + shown; ++t) {
        point["dx"].push_back(w(t, 0));
        point["dy"].push_back(w(t, 1));
    }
    const std::span<const double> amplitudes = found.amplitudes;
    const std::size_t group = (amplitudes.size() - 1) / most_chart_points + 1;
    for (std::size_t k = 0; k < amplitudes.size(); k += group) {
        point["frequencies"].push_back(found.frequencies[k]);
        point["amplitudes"].push_back(
            std::ranges::max(amplitudes.subspan(k, std::min(group, amplitudes.size() - k))));
    }
    return point;
}

void add_oscillation(Json& data, const ResultReader& result, int threads) {
    const std::size_t stride = map_stride(result);
    const Measure measure = measure_for(result, threads);
    const auto maps =
        measured_maps<float>(result, shot_timing(result), measure, [](double) { check_interrupt(); }, stride);
    data["measured"] = {{"fps", or_null(shot_timing(result).fps)},
                        {"note", or_null(shot_note(result))},
                        {"fields", result.shot().fields}};
    data["maps"] = {{"stride", stride},
                    {"height", maps.period.shape()[0]},
                    {"width", maps.period.shape()[1]},
                    {"amplitude", map_base64(maps.amplitude)},
                    {"period", map_base64(maps.period)}};
    const auto strongest = strongest_pixel(maps);
    data["strongest"] =
        strongest ? point_data(result, {strongest->x * stride, strongest->y * stride}, measure) : Json();
}

/// The coherent model's iterations are its fields, and it reports their running total.
Json convergence_data(Json energies, bool by_field) {
    for (std::size_t i = energies.size(); by_field && i-- > 1;) {
        const auto energy = [&](std::size_t k) {
            return energies[k].is_number() ? energies[k].get<double>() : NAN;
        };
        energies[i] = energy(i) - energy(i - 1);
    }
    Json chart{{"by_field", by_field}, {"iterations", Json::array()}, {"energies", Json::array()}};
    const std::size_t step = energies.size() / most_chart_points + 1;
    for (std::size_t i = 0; i < energies.size(); ++i) {
        if (i % step != 0 && i + 1 != energies.size()) continue;
        chart["iterations"].push_back(i + 1);
        chart["energies"].push_back(energies[i]);
    }
    return chart;
}

/// The entries of a table, with long lists, such as thousands of file names, cut short.
Json abridged(Json entries) {
    constexpr std::size_t most = 8;
    for (Json& value : entries) {
        if (!value.is_array() || value.size() <= most) continue;
        const std::size_t rest = value.size() - most;
        value.erase(value.begin() + most, value.end());
        value.push_back("and " + std::to_string(rest) + " more");
    }
    return entries;
}

Json run_data(const Json& report, const Clip& clip) {
    const fs::path name = fs::absolute(clip.name()).lexically_normal();
    const std::size_t others = clip.selection().inputs.size() - 1;
    std::string title = (name.has_filename() ? name : name.parent_path()).filename().string();
    if (others > 0) title += " and " + std::to_string(others) + " more";
    Json data{{"name", clip.name() == "-" ? "Standard input" : title},
              {"input", abridged(report.at("input"))},
              {"settings", abridged(report.at("settings"))},
              {"convergence", convergence_data(report.value("convergence", Json::array()),
                                               report.at("settings").value("model", "") == "coherent")}};
    for (const char* key : {"status", "iterations", "energy", "residual", "solve_seconds"}) {
        data["outcome"][key] = report.value(key, Json());
    }
    data["outcome"]["windows"] = report.contains("windows") ? report["windows"].size() : 1;
    return data;
}

/// JSON for a script element, which only a "<" could end or confuse.
std::string script_text(const Json& data) {
    std::string text;
    for (const char letter : data.dump(-1, ' ', false, Json::error_handler_t::replace)) {
        text += letter == '<' ? std::string("\\u003c") : std::string(1, letter);
    }
    return text;
}

}  // namespace

void write_html_report(const fs::path& file, Clip& clip, const ResultReader& result,
                       const Resources& resources) {
    File page(file, File::Mode::create);
    const auto write = [&](std::string_view text) { page.write(page.size(), text); };
    std::string_view rest = report_page;
    const auto write_up_to = [&](std::string_view slot) {
        const std::size_t place = rest.find(slot);
        write(rest.substr(0, place));
        rest.remove_prefix(place + slot.size());
    };

    Json data = run_data(result.report(), clip);
    data["warnings"] = doubts_about(result, slow_motion_in(result), shot_timing(result).fps);
    add_oscillation(data, result, resources.threads);
    write_up_to("{{pictures}}");
    data["player"] = write_player(clip, result, resources, write);
    write_up_to("{{data}}");
    write(script_text(data));
    write(rest);
}

}  // namespace flowsplit::cli
