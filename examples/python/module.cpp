// flowsplit._core: the jobs, for the package in flowsplit/ to give them their Python form.

#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>

#include "call.hpp"
#include "jobs/jobs.hpp"
#include "result/events.hpp"
#include "result/writer.hpp"

namespace flowsplit::python {
namespace {

using common::Analysis;
using common::Result;

nb::dict shared_arrays(const common::Arrays& arrays) {
    nb::dict all;
    for (const auto& [name, array] : arrays) all[name.c_str()] = shared_array(*array);
    return all;
}

nb::object frames_object(const common::NewFrames& frames) {
    return frames ? given_array(*frames) : nb::none();
}

template <class Options, auto job>
Result measure_clip(nb::handle request) {
    Call call(request);
    Options options;
    options.selection.inputs = call.inputs();
    call.read(options);
    return call.run([&] { return job(options, call.context()); });
}

template <class Options, auto job>
nb::object warp_clip(nb::handle request, const std::optional<Result>& flow) {
    Call call(request);
    Options options;
    options.clip.selection.inputs = call.inputs();
    if (flow) options.clip.flow = [&result = *flow] { return result; };
    if constexpr (requires { options.may_find_modes; }) options.may_find_modes = true;
    call.read(options);
    return frames_object(call.run([&] { return job(options, call.context()); }));
}

Result open_result(nb::handle request) {
    Call call(request);
    return call.run([&, folder = call.inputs().at(0)] {
        const common::InContext inside(call.context());
        return Result(folder);
    });
}

Result result_from(const std::string& report, const nb::dict& arrays) {
    common::Arrays copies;
    for (const auto& [name, array] : arrays) copies[nb::cast<std::string>(name)] = copied_array(array);
    return {common::Json::parse(report), std::move(copies)};
}

Analysis analyze_result(nb::handle request, const Result& result, bool modes_only) {
    Call call(request);
    common::AnalyzeOptions options{.modes_only = modes_only};
    call.read(options);
    return call.run([&] { return run_analyze(result, options, call.context()); });
}

nb::object render_result(nb::handle request, const Result& result) {
    Call call(request);
    common::RenderOptions options;
    call.read(options);
    return frames_object(call.run([&] { return run_render(result, options, call.context()); }));
}

void save(nb::handle request, const Result& result, const Analysis* analysis) {
    Call call(request);
    common::ResultPlace place;
    call.read(place);
    call.run([&] {
        if (analysis == nullptr || !result.is_in(place.folder)) save_result(result, place, call.context());
        if (analysis != nullptr) save_analysis(*analysis, place.folder, call.context());
        return true;
    });
}

nb::str page(nb::handle request, const Result& result, const Analysis* analysis) {
    Call call(request);
    call.read();
    return text_object(call.run([&] { return report_page_of(result, analysis, call.context()); }));
}

void bind_outcomes(nb::module_& module) {
    nb::class_<Result>(module, "Result")
        .def_prop_ro("is_tracked", &Result::is_tracked)
        .def_prop_ro("report", [](const Result& result) { return common::json_text(result.report()); })
        .def_prop_ro("arrays", [](const Result& result) { return shared_arrays(result.arrays()); })
        .def_prop_ro("warnings", [](const Result& result) {
            nb::list all;
            for (const std::string& warning : common::recorded_warnings(result.report()))
                all.append(text_object(warning));
            return all;
        });
    nb::class_<Analysis>(module, "Analysis")
        .def_prop_ro("record", [](const Analysis& analysis) { return common::json_text(analysis.record); })
        .def_prop_ro("summary", [](const Analysis& analysis) { return text_object(analysis.summary); })
        .def_prop_ro("arrays", [](const Analysis& analysis) { return shared_arrays(analysis.arrays); })
        .def_prop_ro("tables", [](const Analysis& analysis) {
            nb::dict all;
            for (const Table& table : analysis.tables) all[table.name.c_str()] = columns_of(table);
            return all;
        });
}

void bind(nb::module_& module) {
    using namespace common;
    using namespace nb::literals;
    nb::set_leak_warnings(false);  // A notebook keeps its results until the process ends.
    module.attr("version") = version_text;
    bind_outcomes(module);
    module.def("track", measure_clip<TrackOptions, run_track>, "request"_a);
    module.def("decompose", measure_clip<DecomposeOptions, run_decompose>, "request"_a);
    module.def("stabilize", warp_clip<StabilizeOptions, run_stabilize>, "request"_a, "flow"_a.none());
    module.def("amplify", warp_clip<AmplifyOptions, run_amplify>, "request"_a, "flow"_a.none());
    module.def("open", open_result, "request"_a);
    module.def("result_from", result_from, "report"_a, "arrays"_a);
    module.def("analyze", analyze_result, "request"_a, "result"_a, "modes_only"_a);
    module.def("render", render_result, "request"_a, "result"_a);
    module.def("save", save, "request"_a, "result"_a, "analysis"_a.none());
    module.def("page", page, "request"_a, "result"_a, "analysis"_a.none());
}

}  // namespace
}  // namespace flowsplit::python

NB_MODULE(_core, module) { flowsplit::python::bind(module); }
