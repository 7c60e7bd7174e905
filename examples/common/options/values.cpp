#include "options/values.hpp"

#include <cmath>

#include "base/errors.hpp"
#include "read/units.hpp"

namespace flowsplit::common {
namespace {

[[noreturn]] void throw_expected(const std::string& flag, const std::string& expected,
                                 std::string_view text) {
    throw UsageError(flag, "expected " + expected + ", not '" + std::string(text) + "'");
}

std::optional<double> finite_number(std::string_view text) {
    text = trimmed(text);
    if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
    const auto number = to_number<double>(text);
    return number && std::isfinite(*number) ? number : std::nullopt;
}

/// Small enough that sums of a few cannot overflow.
std::optional<std::size_t> small_count(std::string_view text) { return to_number<std::uint32_t>(text); }

}  // namespace

double parse_number(const std::string& flag, std::string_view text) {
    const auto number = finite_number(text);
    if (!number) throw_expected(flag, "a finite number, such as 0.5 or 2e-3", text);
    return *number;
}

std::size_t parse_count(const std::string& flag, std::string_view text, std::size_t least, std::size_t most) {
    const auto number = finite_number(text);
    if (!number || *number != std::floor(*number) || *number < static_cast<double>(least) ||
        *number > static_cast<double>(most)) {
        throw_expected(flag, "a whole number from " + std::to_string(least) + " to " + std::to_string(most),
                       text);
    }
    return static_cast<std::size_t>(*number);
}

FrameRange parse_frames(const std::string& flag, std::string_view text) {
    const auto ends = split(text, ':');
    const auto begin = ends[0].empty() ? 0 : small_count(ends[0]);
    const auto end = small_count(ends.back());
    if (ends.size() != 2 || !begin || (!end && !ends[1].empty()) || (end && *end < *begin + 2)) {
        throw_expected(flag, "A:B for at least two frames, from A up to but not including B, such as 0:100",
                       text);
    }
    return {.begin = *begin, .end = end};
}

Crop parse_crop(const std::string& flag, std::string_view text) {
    const auto pieces = split(text, ',');
    std::vector<std::size_t> numbers;
    for (const std::string_view piece : pieces) {
        if (const auto number = small_count(piece)) numbers.push_back(*number);
    }
    if (pieces.size() != 4 || numbers.size() != 4 || numbers[2] == 0 || numbers[3] == 0) {
        throw_expected(flag, "X,Y,W,H in whole pixels with W and H above 0, such as 10,20,320,240", text);
    }
    return {.x = numbers[0], .y = numbers[1], .width = numbers[2], .height = numbers[3]};
}

std::size_t parse_size(const std::string& flag, std::string_view text) {
    std::string digits = lower_case(std::string(trimmed(text)));
    if (digits.ends_with('b')) digits.resize(digits.size() - (digits.ends_with("ib") ? 2 : 1));
    const std::size_t power = digits.empty() ? 0 : std::string_view("kmgt").find(digits.back()) + 1;
    if (power > 0) digits.pop_back();
    const double bytes = std::ldexp(finite_number(digits).value_or(0), 10 * static_cast<int>(power));
    if (bytes < 1 || bytes > 0x1p60) throw_expected(flag, "a size such as 512M or 4G", text);
    return static_cast<std::size_t>(bytes);
}

double parse_scale(const std::string& flag, std::string_view text) {
    const double scale = finite_number(text).value_or(0);
    if (scale <= 0 || scale > 16) throw_expected(flag, "a factor above 0 and up to 16, such as 0.5", text);
    return scale;
}

double parse_fps(const std::string& flag, std::string_view text) {
    const auto terms = split(text, '/');
    const double divisor = terms.size() == 1 ? 1 : finite_number(terms[1]).value_or(0);
    const double fps = terms.size() <= 2 && divisor > 0 ? finite_number(terms[0]).value_or(0) / divisor : 0;
    if (fps < 1e-9 || fps > 1e12)
        throw_expected(flag, "frames per second above 0, such as 25 or 30000/1001", text);
    return fps;
}

std::optional<double> Cutoff::frames(std::optional<double> fps) const {
    if (unit == Unit::automatic) return std::nullopt;
    if (unit == Unit::frames) return period;
    if (!fps) {
        throw UsageError("--cutoff", text +
                                         " needs the frame rate, which the input does not give; add --fps, "
                                         "or give the cutoff in frames");
    }
    const double count = period * *fps;
    if (count >= 2 && count <= 1e6) return count;
    throw UsageError("--cutoff", text + " is " + number_text(count) + " frames at " + number_text(*fps) +
                                     " a second; it must be from 2 to 1e6 frames");
}

Cutoff parse_cutoff(const std::string& flag, std::string_view text) {
    const std::string given(trimmed(text)), spelt = lower_case(given);
    if (spelt == "auto") return {Cutoff::Unit::automatic, 0, spelt};
    if (const auto frames = finite_number(spelt)) return {Cutoff::Unit::frames, *frames, given};
    const std::size_t letters = spelt.ends_with("hz") || spelt.ends_with("ms") ? 2
                                : spelt.ends_with('s')                         ? 1
                                                                               : 0;
    const double number = finite_number(spelt.substr(0, spelt.size() - letters)).value_or(0);
    if (number < 1e-12 || number > 1e12)
        throw_expected(flag, "frames, seconds or hertz above 0, such as 20, 2s or 0.5Hz, or auto", text);
    const double seconds = spelt.ends_with("hz")   ? 1 / number
                           : spelt.ends_with("ms") ? number / 1000
                                                   : number;
    return {Cutoff::Unit::seconds, seconds, given};
}

namespace {

/// A number with or without "Hz", or else -1.
double hertz_in(std::string_view text) {
    const std::string spelt = lower_case(std::string(trimmed(text)));
    return finite_number(spelt.substr(0, spelt.size() - (spelt.ends_with("hz") ? 2 : 0))).value_or(-1);
}

}  // namespace

double parse_hertz(const std::string& flag, std::string_view text) {
    const double hertz = hertz_in(text);
    if (hertz <= 0) throw_expected(flag, "a frequency in hertz above 0, such as 24.5", text);
    return hertz;
}

std::pair<double, double> parse_band(const std::string& flag, std::string_view text) {
    const auto ends = split(text, ':');
    const double low = hertz_in(ends[0]), high = hertz_in(ends.back());
    if (ends.size() != 2 || low < 0 || high <= low)
        throw_expected(flag, "LOW:HIGH in hertz with LOW under HIGH, such as 0.8:1.5", text);
    return {low, high};
}

std::size_t parse_channel(const std::string& flag, std::string_view text) {
    const std::string name = lower_case(std::string(trimmed(text)));
    if (name == "r" || name == "red") return 0;
    if (name == "g" || name == "green") return 1;
    if (name == "b" || name == "blue") return 2;
    const auto number = small_count(name);
    if (!number) throw_expected(flag, "a number from 0, or red, green or blue", text);
    return *number;
}

std::array<std::size_t, 2> parse_point(const std::string& flag, std::string_view text) {
    const auto pieces = split(text, ',');
    if (pieces.size() != 2)
        throw UsageError(flag, "'" + std::string(text) + "' is not a point; write X,Y, such as 228,324");
    const auto nearest = [&](std::string_view piece) {
        const double value = std::round(parse_number(flag, piece));
        if (value < 0 || value > 1e9)
            throw UsageError(flag, std::string(text) + " is outside the frame; count pixels from 0,0");
        return static_cast<std::size_t>(value);
    };
    return {nearest(pieces[0]), nearest(pieces[1])};
}

std::array<double, 4> parse_gauge(const std::string& flag, std::string_view text) {
    const auto pieces = split(text, ',');
    std::array<double, 4> ends{};
    if (pieces.size() != ends.size())
        throw_expected(flag, "its two ends as X1,Y1,X2,Y2, such as 200,100,200,900", text);
    std::ranges::transform(pieces, ends.begin(),
                           [&](std::string_view piece) { return parse_number(flag, piece); });
    return ends;
}

PixelLength parse_pixel_size(const std::string& flag, std::string_view text) {
    const std::size_t digits = text.find_last_of("0123456789.") + 1;
    const auto metres = metres_in(text.substr(digits));
    const double size = digits > 0 && metres ? parse_number(flag, text.substr(0, digits)) : 0;
    if (!measured(size, metres))
        throw UsageError(
            flag, "'" + std::string(text) + "' is not a length above 0 with its unit, such as 4um or 0.12mm");
    for (const char* unit : {"m", "cm", "mm", "um"}) {
        if (metres == metres_in(unit)) return {size, unit};
    }
    return {size * metres.value_or(0) / 1e-9, "nm"};
}

std::size_t parse_choice(const std::string& flag, std::string_view text,
                         const std::vector<std::string>& names) {
    std::string choices;
    for (std::size_t i = 0; i < names.size(); ++i) {
        if (names[i] == text) return i;
        choices += (i == 0 ? "" : i + 1 < names.size() ? ", " : " or ") + names[i];
    }
    throw_expected(flag, choices, text);
}

}  // namespace flowsplit::common
