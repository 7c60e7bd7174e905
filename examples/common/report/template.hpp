#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "result/result.hpp"

// Filling the slots of the templates in page/.
namespace flowsplit::common {

using TextWriter = std::function<void(std::string_view)>;

/// Writes a template piece by piece, so that what fills its slots need not be held whole.
class TemplateWriter {
public:
    TemplateWriter(std::string_view page, const TextWriter& write) : rest_(page), write_(write) {}

    void write_up_to(std::string_view slot) {
        const std::size_t place = rest_.find(slot);
        write_(rest_.substr(0, place));
        rest_.remove_prefix(place + slot.size());
    }
    void finish() const { write_(rest_); }

private:
    std::string_view rest_;
    const TextWriter& write_;
};

/// JSON for a script element, which only a "<" could end or confuse.
inline std::string script_text(const Json& data) {
    std::string text;
    for (const char letter : data.dump(-1, ' ', false, Json::error_handler_t::replace)) {
        letter == '<' ? text += "\\u003c" : text += letter;
    }
    return text;
}

}  // namespace flowsplit::common
