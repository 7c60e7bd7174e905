#include "measure/units.hpp"

#include "flags/values.hpp"
#include "read/units.hpp"

namespace flowsplit::cli {

PixelLength parse_pixel_size(const std::string& flag, const std::string& text) {
    const std::size_t digits = text.find_last_of("0123456789.") + 1;
    const auto metres = metres_in(std::string_view(text).substr(digits));
    const double size = digits > 0 && metres ? parse_number(flag, text.substr(0, digits)) : 0;
    if (!measured(size, metres))
        throw UsageError(flag, "'" + text + "' is not a length above 0 with its unit, such as 4um or 0.12mm");
    for (const char* unit : {"m", "cm", "mm", "um"}) {
        if (metres == metres_in(unit)) return {size, unit};
    }
    return {size * metres.value_or(0) / 1e-9, "nm"};
}

PixelLength pixel_length(const ResultReader& result, const std::optional<PixelLength>& given,
                         std::vector<std::string>& warnings) {
    const auto recorded = [&](const char* pointer) -> std::optional<double> {
        const Json::json_pointer place(pointer);
        if (!result.report().contains(place) || !result.report()[place].is_number()) return std::nullopt;
        return result.report()[place] > 0 ? std::optional(result.report()[place].get<double>())
                                          : std::nullopt;
    };
    if (given) return {given->size / recorded("/settings/scale").value_or(1), given->unit};
    const auto width = recorded("/input/pixel_size/width"), height = recorded("/input/pixel_size/height");
    if (!width || !height) return {};
    if (std::abs(*width / *height - 1) > 0.01) {
        warnings.emplace_back("the file's pixels are not square, so lengths stay in pixels");
        return {};
    }
    const double metres = (*width + *height) / 2;
    return metres < 1e-4 ? PixelLength{metres / 1e-6, "um"} : PixelLength{metres / 1e-3, "mm"};
}

}  // namespace flowsplit::cli
