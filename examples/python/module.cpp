// flowsplit._core: the jobs, for the package in flowsplit/ to give them their Python form.

#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>

#include "call.hpp"
#include "jobs/jobs.hpp"
#include "options/spellings.hpp"
#include "result/events.hpp"
#include "result/writer.hpp"
#include "strain/quantities.hpp"

namespace flowsplit::python {
namespace {

using common::Analysis;
using common::Result;
using common::StrainResult;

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

nb::tuple batch_of_clips(nb::handle request) {
    Call call(request);
    common::BatchOptions options;
    options.track.selection.inputs = call.inputs();
    call.read(options);
    const common::Batch batch = call.run([&] { return run_batch(options, call.context()); });
    return nb::make_tuple(columns_of(batch.table), text_object(batch.summary));
}

StrainResult strain_result(nb::handle request, const Result& result) {
    Call call(request);
    common::StrainOptions options;
    call.read(options);
    return call.run([&] { return run_strain(result, options, call.context()); });
}

/// Fills `values` with one of the `quantity_names` of each tensor.
void derive(const nb::ndarray<const float, nb::shape<-1, 3>, nb::c_contig>& tensors,
            const std::string& measure, const std::string& quantity,
            const nb::ndarray<float, nb::ndim<1>, nb::c_contig>& values) {
    using namespace common;
    const auto kind =
        static_cast<StrainMeasure>(parse_choice("measure", measure, spellings(StrainMeasure{})));
    const std::size_t k = parse_choice("quantity", quantity, {quantity_names.begin(), quantity_names.end()});
    if (values.shape(0) != tensors.shape(0)) throw InvalidInput("there must be a value for each tensor");
    const nb::gil_scoped_release released;
    for (std::size_t i = 0; i < values.shape(0); ++i)
        values(i) =
            static_cast<float>(quantities_of(std::span<const float, 3>(&tensors(i, 0), 3), kind).at(k));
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

void store_strain(nb::handle request, const Result& result, const StrainResult& strain) {
    Call call(request);
    common::StrainPlace place;
    call.read(place);
    call.run([&] {
        if (!result.is_in(place.folder)) save_result(result, {place.folder}, call.context());
        save_strain(result, strain, place, call.context());
        return true;
    });
}

nb::str strain_page(nb::handle request, const Result& result, const StrainResult& strain) {
    Call call(request);
    call.read();
    return text_object(call.run([&] { return strain_page_of(result, strain, call.context()); }));
}

nb::str page(nb::handle request, const Result& result, const Analysis* analysis) {
    Call call(request);
    call.read();
    return text_object(call.run([&] { return report_page_of(result, analysis, call.context()); }));
}

/// An Analysis or a StrainResult.
template <class Found>
void bind_findings(nb::module_& module, const char* name) {
    nb::class_<Found>(module, name)
        .def_prop_ro("record", [](const Found& found) { return common::json_text(found.record); })
        .def_prop_ro("summary", [](const Found& found) { return text_object(found.summary); })
        .def_prop_ro("arrays", [](const Found& found) { return shared_arrays(found.arrays); })
        .def_prop_ro("tables", [](const Found& found) {
            nb::dict all;
            for (const Table& table : found.tables) all[table.name.c_str()] = columns_of(table);
            return all;
        });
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
    bind_findings<Analysis>(module, "Analysis");
    bind_findings<StrainResult>(module, "Strain");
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
    module.def("batch", batch_of_clips, "request"_a);
    module.def("strain", strain_result, "request"_a, "result"_a);
    module.def("derive", derive, "tensors"_a, "measure"_a, "quantity"_a, "values"_a.noconvert());
    module.def("save_strain", store_strain, "request"_a, "result"_a, "strain"_a);
    module.def("strain_page", strain_page, "request"_a, "result"_a, "strain"_a);
    module.def("render", render_result, "request"_a, "result"_a);
    module.def("save", save, "request"_a, "result"_a, "analysis"_a.none());
    module.def("page", page, "request"_a, "result"_a, "analysis"_a.none());
}

}  // namespace
}  // namespace flowsplit::python

NB_MODULE(_core, module) { flowsplit::python::bind(module); }
