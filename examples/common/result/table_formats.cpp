#include "result/table_formats.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <string>
#include <utility>

namespace flowsplit::common {
namespace {

std::string csv_text(const std::string& text) {
    std::string plain = text.find_first_of("=+-@\t\r") == 0 ? '\'' + text : text;
    if (plain.find_first_of(",\"\r\n") == std::string::npos) return plain;
    std::string quoted = "\"";
    for (const char letter : plain) quoted.append(letter == '"' ? 2 : 1, letter);
    return quoted + '"';
}

std::string csv_cell(const Column& column, std::size_t row) {
    if (column.kind == Column::Kind::text) return csv_text(column.texts[row]);
    if (std::isnan(column.numbers[row])) return "nan";
    std::array<char, 32> text{};
    return {text.data(), std::to_chars(text.data(), text.data() + text.size(), column.numbers[row],
                                       std::chars_format::general, 9)
                             .ptr};
}

Json json_cell(const Column& column, std::size_t row) {
    if (column.kind == Column::Kind::text) return column.texts[row];
    const double number = column.numbers[row];
    if (!std::isfinite(number)) return {};
    return column.kind == Column::Kind::count ? Json(static_cast<std::size_t>(number)) : Json(number);
}

}  // namespace

void write_csv(const Table& table, const fs::path& path) {
    constexpr std::size_t at_once = 1 << 16;
    File file(path, File::Mode::create);
    std::string text;
    for (const Column& column : table.columns) text += csv_text(column.name) + ',';
    text.back() = '\n';
    for (std::size_t row = 0; row < table.rows(); ++row) {
        for (const Column& column : table.columns) text += csv_cell(column, row) + ',';
        text.back() = '\n';
        if (text.size() > at_once) file.write(file.size(), std::exchange(text, {}));
    }
    file.write(file.size(), text);
}

Json rows_json(const Table& table) {
    constexpr std::string_view group = "beats_";
    Json rows = Json::array();
    for (std::size_t row = 0; row < table.rows(); ++row) {
        Json all = Json::object();
        for (const Column& column : table.columns) {
            const bool is_grouped = column.name.starts_with(group);
            Json& object = is_grouped ? all["beats"] : all;
            const std::string name = column.name.substr(is_grouped ? group.size() : 0);
            if (name.ends_with("_x") || name.ends_with("_y")) {
                object[name.substr(0, name.size() - 2)].push_back(json_cell(column, row));
            } else {
                object[name] = json_cell(column, row);
            }
        }
        if (all.contains("beats") && all["beats"]["count"] == 0) all["beats"]["direction"] = nullptr;
        rows.push_back(std::move(all));
    }
    return rows;
}

}  // namespace flowsplit::common
