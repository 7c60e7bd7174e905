#include "call.hpp"

#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

namespace flowsplit::python {
namespace {

std::string bytes_of(nb::handle text) {
    const auto bytes = nb::cast<nb::bytes>(text);
    return {bytes.c_str(), bytes.size()};
}

}  // namespace

template <std::invocable Action>
void Call::in_python(const Action& action) noexcept {
    const nb::gil_scoped_acquire held;
    try {
        action();
    } catch (const std::exception&) {
        if (!raised_) raised_ = std::current_exception();
        cancelled_ = true;
    }
}

Call::Call(nb::handle request) : request_(request) {
    for (const auto& [name, frames] : nb::cast<nb::dict>(request.attr("arrays")))
        lend(nb::cast<std::string>(name), frames);
    const auto telling = [this](const char* method) {
        return [this, method](const std::string& text) {
            in_python([&] { request_.attr(method)(text_object(text)); });
        };
    };
    context_.on_warning = telling("warn");
    context_.on_note = telling("note");
    context_.on_progress = [this, show = telling("show_progress")](const common::StageProgress& progress) {
        if (Clock::now() - progress_told_ < between_visits && progress.fraction != 1.0) return;
        progress_told_ = Clock::now();
        show(progress.text());
    };
    context_.is_cancelled = [this] { return is_cancelled(); };
}

void Call::lend(const std::string& name, nb::handle frames) {
    common::LentArray& array = context_.arrays[name];
    array = {nb::cast<std::vector<std::size_t>>(frames.attr("shape")), type_of(frames)};
    if (const nb::object whole = frames.attr("whole"); !whole.is_none()) {
        array.read = [&elements = lent_.emplace_back(whole)](std::size_t t, std::span<std::byte> bytes) {
            elements.copy(t, bytes);
        };
        return;
    }
    array.read = [this, frames](std::size_t t, std::span<std::byte> bytes) {
        in_python([&] { StridedArray(frames.attr("frame")(t)).copy(0, bytes); });
        if (cancelled_) throw common::Interrupted();
    };
}

bool Call::is_cancelled() {
    if (std::this_thread::get_id() == caller_ && Clock::now() - signals_seen_ >= between_visits) {
        in_python([] {
            if (PyErr_CheckSignals() != 0) throw nb::python_error();
        });
        signals_seen_ = Clock::now();
    }
    return cancelled_;
}

std::vector<common::fs::path> Call::inputs() const {
    std::vector<common::fs::path> all;
    for (const nb::handle name : request_.attr("inputs")) all.emplace_back(bytes_of(name));
    return all;
}

std::vector<std::pair<std::string, std::string>> Call::option_texts() const {
    std::vector<std::pair<std::string, std::string>> all;
    for (const nb::handle option : request_.attr("options"))
        all.emplace_back(nb::cast<std::string>(option[0]), bytes_of(option[1]));
    return all;
}

void Call::raise(const std::exception_ptr& failure) const {
    if (raised_) std::rethrow_exception(raised_);
    const auto [kind, message] = common::explain(failure);
    PyErr_SetObject(kind == common::Explanation::Kind::memory ? PyExc_MemoryError : PyExc_ValueError,
                    text_object(message).ptr());
    throw nb::python_error();
}

}  // namespace flowsplit::python
