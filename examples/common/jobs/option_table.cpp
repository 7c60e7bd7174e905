#include "jobs/option_table.hpp"

#include "options/spellings.hpp"
#include "result/result.hpp"

namespace flowsplit::common {
namespace {

constexpr std::size_t most_frames_named = 1'000'000'000;

const std::vector paper_flags{"--alpha1", "--alpha2",      "--lambda",         "--epsilon",
                              "--units",  "--derivatives", "--stencil",        "--anchor",
                              "--scheme", "--step",        "--max-iterations", "--tolerance"};

template <class Count = std::size_t>
auto count_between(std::size_t least, std::size_t most) {
    return [=](const std::string& flag, const std::string& text) {
        return static_cast<Count>(parse_count(flag, text, least, most));
    };
}

auto name_of(const char* thing) {
    return [=](const std::string& flag, const std::string& text) {
        if (text.empty()) throw UsageError(flag, std::string("give the name of ") + thing);
        return fs::path(text);
    };
}

std::string as_given(const std::string& /*flag*/, const std::string& text) { return text; }

auto formats_among(std::vector<std::string> known) {
    return [known = std::move(known)](const std::string& flag, const std::string& text) {
        std::set<std::string> formats;
        for (const std::string_view name : split(text, ','))
            formats.insert(known[parse_choice(flag, name, known)]);
        return formats;
    };
}

const auto parse_formats = formats_among({"npy", "html", "flo", "tiff"});
const auto parse_strain_formats = formats_among({"npy", "html", "vtk"});

Cutoff parse_path_cutoff(const std::string& flag, const std::string& text) {
    Cutoff cutoff = parse_cutoff(flag, text);
    if (cutoff.unit == Cutoff::Unit::frames) Coherent{.cutoff = cutoff.period}.validate();
    return cutoff;
}

double parse_not_negative(const std::string& flag, const std::string& text) {
    const double number = parse_number(flag, text);
    if (number < 0) throw UsageError(flag, "must be a finite number, 0 or more, not " + number_text(number));
    return number;
}

}  // namespace

template <class Target, class Parse>
void OptionTable::add(const char* flag, Target& target, const Parse& parse) {
    setters_[flag] = [&target, own = std::decay_t<Parse>(parse)](const std::string& name,
                                                                 const std::string& text) {
        if constexpr (requires { target.push_back(own(name, text)); }) {
            target.push_back(own(name, text));
        } else {
            target = own(name, text);
        }
    };
}

template <class Choice>
void OptionTable::add_choice(const char* flag, Choice& choice) {
    add(flag, choice, [](const std::string& name, const std::string& text) {
        return static_cast<Choice>(parse_choice(name, text, spellings(Choice{})));
    });
}

void OptionTable::add_switch(const char* flag, bool& target) {
    setters_[flag] = [&target](const std::string&, const std::string&) { target = true; };
}

OptionTable::OptionTable(Context& context) {
    add("--threads", context.threads, count_between<int>(1, 4096));
    add("--memory", context.memory, parse_size);
}

OptionTable::OptionTable(ResultPlace& place, Context& context) : OptionTable(context) { add_place(place); }

OptionTable::OptionTable(TrackOptions& options, Context& context) : OptionTable(context) {
    add_tracking(options);
    finish_ = [this, &options] {
        if (options.place.folder.empty()) refuse({"--write"}, "it applies only with --output");
    };
}

OptionTable::OptionTable(DecomposeOptions& options, Context& context) : OptionTable(context) {
    add_selection(options.selection);
    add_place(options.place);
    add_solver(options.settings);
    finish_ = [this, &options] {
        if (options.place.folder.empty()) refuse({"--write"}, "it applies only with --output");
        finish_solver(options.settings);
    };
}

OptionTable::OptionTable(AnalyzeOptions& options, Context& context) : OptionTable(context) {
    add("--point", options.points, parse_point);
    add_measuring(options);
    add("--fps", options.fps, parse_fps);
    add("--min-speed", options.min_speed, parse_not_negative);
    add("--segment", options.segment, count_between(8, 1U << 24));
    add("--at", options.at, parse_hertz);
    add("--write", options.formats, formats_among({"uff"}));
    add("--cutoff", options.cutoff, parse_path_cutoff);
}

OptionTable::OptionTable(BatchOptions& options, Context& context) : OptionTable(context) {
    add_tracking(options.track);
    add_measuring(options.analyze);
    add("--write", options.track.place.formats, formats_among({"npy", "html"}));
    finish_ = [this, &options] {
        options.settings = given_;
        for (const char* flag : {"--output", "--threads", "--memory"}) options.settings.erase(flag);
    };
}

OptionTable::OptionTable(StrainOptions& options, Context& context) : OptionTable(context) {
    add_choice("--measure", options.measure);
    add("--window", options.window, parse_number);
    add("--gauge", options.gauges, parse_gauge);
    add("--region", options.regions, as_given);
    add("--pixel-size", options.pixel_size, parse_pixel_size);
    add("--fps", options.fps, parse_fps);
    add("--write", options.formats, parse_strain_formats);
}

OptionTable::OptionTable(StrainPlace& place, Context& context) : OptionTable(context) {
    add("--output", place.folder, name_of("a folder"));
    add("--write", place.formats, parse_strain_formats);
}

OptionTable::OptionTable(RenderOptions& options, Context& context) : OptionTable(context) {
    add("--output", options.output, name_of("a file or folder"));
    add_choice("--style", options.style);
    add_choice("--part", options.parts);
    add("--max-speed", options.max_speed, parse_number);
    add("--min-speed", options.min_speed, parse_number);
    add_switch("--hide-under-steady", options.hide_under_steady);
    add("--arrow-spacing", options.arrow_spacing, count_between(4, 1000));
    add_switch("--bare", options.bare);
    add("--fps", options.fps, parse_fps);
    add("--cutoff", options.cutoff, parse_path_cutoff);
    add("--mode", options.mode, count_between(0, 1000));
    finish_ = [this, &options] {
        if (!options.mode) return;
        refuse({"--style", "--part", "--max-speed", "--min-speed", "--hide-under-steady", "--arrow-spacing",
                "--cutoff"},
               "it does not apply with --mode; leave one out");
    };
}

OptionTable::OptionTable(StabilizeOptions& options, Context& context) : OptionTable(context) {
    add_new_clip(options.clip);
    add_choice("--motion", options.motion);
    add_choice("--border", options.border);
    add_switch("--still", options.still);
    add("--reference", options.reference, count_between(0, most_frames_named));
    add("--mean", options.mean, name_of("a file"));
    add("--transforms", options.transforms, name_of("a file"));
}

OptionTable::OptionTable(AmplifyOptions& options, Context& context) : OptionTable(context) {
    add_new_clip(options.clip);
    add("--gain", options.gain, parse_number);
    add("--band", options.band, parse_band);
    add("--mode", options.mode, count_between(0, 1'000'000));
    add("--region", options.regions, as_given);
}

void OptionTable::add_selection(Selection& selection) {
    add("--frames", selection.frames, parse_frames);
    add("--crop", selection.crop, parse_crop);
    add("--scale", selection.scale, parse_scale);
    add("--channel", selection.channel, parse_channel);
    add("--slice", selection.slice, count_between(0, most_frames_named));
    add("--mask", selection.mask, as_given);
    add("--fps", selection.fps, parse_fps);
    add_switch("--allow-damaged", selection.allow_damaged);
}

void OptionTable::add_tracking(TrackOptions& options) {
    add_selection(options.selection);
    add_place(options.place);
    add("--reference", options.reference, count_between(0, most_frames_named));
    add_choice("--preset", options.preset);
    add("--cutoff", options.cutoff, parse_path_cutoff);
}

void OptionTable::add_measuring(AnalyzeOptions& options) {
    add("--region", options.regions, as_given);
    add("--relative-to", options.relative_to, as_given);
    add("--pixel-size", options.pixel_size, parse_pixel_size);
    add("--min-amplitude", options.min_amplitude, parse_not_negative);
}

void OptionTable::add_place(ResultPlace& place) {
    add("--output", place.folder, name_of("a folder"));
    add("--write", place.formats, parse_formats);
}

void OptionTable::add_solver(SolveSettings& settings) {
    add_choice("--model", settings.model);
    add_choice("--preset", settings.coherent.preset);
    add("--cutoff", settings.cutoff, parse_cutoff);
    add_choice("--precision", settings.precision);
    add("--window", settings.window, count_between(2, most_frames_named));

    Paper& paper = settings.paper;
    add("--alpha1", paper.alpha1, parse_number);
    add("--alpha2", paper.alpha2, parse_number);
    add("--lambda", paper.lambda, parse_number);
    add("--epsilon", paper.epsilon, parse_number);
    add_choice("--units", paper.units);
    add_choice("--derivatives", paper.derivatives);
    add_choice("--stencil", paper.stencil);
    add_choice("--anchor", paper.anchor);
    add_choice("--scheme", settings.scheme);
    add("--step", settings.step, parse_number);
    add("--max-iterations", paper.max_iterations, count_between<int>(1, 2'000'000'000));
    add("--tolerance", paper.tolerance, parse_number);
}

void OptionTable::add_new_clip(NewClipOptions& options) {
    add_selection(options.selection);
    add_solver(options.settings);
    add("--output", options.output, name_of("a file or folder"));
    add("--flow", options.flow,
        [](const std::string&, const std::string& folder) { return [folder] { return Result(folder); }; });
    finish_ = [this, &options] {
        if (options.flow) {
            // Whether --cutoff applies depends on the result: tracked paths are split when they are read.
            const std::string made =
                "it does not apply with --flow, as the split is already made; leave one out";
            refuse({"--mask", "--model", "--preset", "--precision", "--window"}, made);
            refuse(paper_flags, made);
        }
        finish_solver(options.settings);
        options.preset_given = given_.contains("--preset");
        for (const char* flag : {"--window", "--precision", "--model"}) {
            if (given_.contains(flag)) options.flow_flag = flag;
        }
    };
}

void OptionTable::refuse(const std::vector<const char*>& flags, const std::string& problem) const {
    for (const char* flag : flags) {
        if (given_.contains(flag)) throw UsageError(flag, problem);
    }
}

void OptionTable::finish_solver(SolveSettings& settings) const {
    if (settings.model == Model::coherent)
        refuse(paper_flags, "it does not apply to the coherent model; leave it out, or add --model paper");
    const std::string not_here =
        "it does not apply to the " + spelling(settings.model) + " model; leave it out, or change --model";
    if (settings.model != Model::coherent) refuse({"--preset", "--mask"}, not_here);
    if (settings.model > Model::paper) refuse({"--cutoff", "--alpha2", "--anchor"}, not_here);
    if (settings.model == Model::horn_schunck) refuse({"--lambda", "--epsilon"}, not_here);
    if (settings.scheme != Scheme::fixed_point)
        refuse({"--step"}, "it applies only to --scheme fixed-point; add that, or leave it out");
    if (settings.cutoff) refuse({"--alpha2"}, "it sets the same weight as --cutoff; give only one of them");

    settings.paper.variant = settings.model == Model::weickert_schnoerr ? Variant::weickert_schnoerr
                             : settings.model == Model::horn_schunck    ? Variant::horn_schunck
                                                                        : Variant::decomposition;
    if (settings.cutoff && settings.cutoff->unit == Cutoff::Unit::frames)
        settings.paper.cutoff = settings.cutoff->period;
    settings.coherent.cutoff = settings.paper.cutoff.value_or(settings.coherent.cutoff);
    settings.coherent.validate();
    settings.paper.validate();
    if (settings.step && *settings.step <= 0)
        throw UsageError("--step", "must be a finite number above 0, not " + number_text(*settings.step));
}

void OptionTable::set(const std::string& flag, const std::string& text) {
    const auto setter = setters_.find(flag);
    if (setter == setters_.end()) throw UsageError(flag, "no such flag or argument");
    setter->second(flag, text);
    given_[flag].push_back(text);
}

void OptionTable::finish() const { finish_(); }

std::vector<std::string> OptionTable::flags() const {
    std::vector<std::string> all;
    all.reserve(setters_.size());
    for (const auto& [flag, setter] : setters_) all.push_back(flag);
    return all;
}

}  // namespace flowsplit::common
