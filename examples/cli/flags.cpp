#include "flags.hpp"

#include "base/text.hpp"
#include "options/spellings.hpp"

namespace flowsplit::cli {
namespace {

using enum Flag::Use;

Flags operator+(Flags first, const Flags& second) {
    first.insert(first.end(), second.begin(), second.end());
    return first;
}

Flags grouped(const char* group, Flags flags) {
    for (Flag& flag : flags) flag.group = group;
    return flags;
}

template <class Choice>
Flag choice(const char* name, const std::string& help, Choice usual) {
    std::string listed;
    for (const std::string& spelt : common::spellings(usual)) listed += (listed.empty() ? "" : "|") + spelt;
    return {name, listed, help + " (default " + common::spelling(usual) + ")"};
}

Flag number(const char* name, const std::string& help, double usual) {
    return {name, "X", help + " (default " + common::number_text(usual) + ")"};
}

/// Paths are split when they are read.
Flag path_cutoff(const std::string& usual) {
    return {"--cutoff", "P",
            "Of tracked paths: a shorter period is oscillating; frames, 2s, 0.5Hz or auto (default: " +
                usual + ")"};
}

Flag measured_region() {
    return {"--region", "X,Y,W,H", "A rectangle, or a mask file, to measure as one; may be repeated",
            repeated};
}

Flag still_region() {
    return {"--relative-to", "X,Y,W,H",
            "A rectangle or a mask file that should be still; the camera's motion is fitted there, and taken "
            "off"};
}

Flag min_amplitude() {
    return {
        "--min-amplitude", "A",
        "Pixels of amplitude under which there is no period (default 0.01, or by the paths' uncertainty)"};
}

Flag pixel_size() {
    return {"--pixel-size", "L",
            "What a pixel of the input covers, such as 4um or 0.12mm (default: the file's)"};
}

Flag clip_output() {
    return {"-o,--output", "OUT",
            "A .npy, .tif, .mp4, .mkv, .y4m or .gif file, or else a folder for PNG files", required};
}

Flags result_flags() {
    return {{"-o,--output", "DIR", "The folder for the result", required},
            {"--write", "npy,html,flo,tiff", "What to write besides report.json (default npy,html)"}};
}

Flags tracking_flags() {
    return {{"--reference", "N", "The frame whose pixels are followed, from 0 in --frames (default 0)"},
            choice("--preset", "The effort", common::TrackOptions{}.preset),
            path_cutoff("none")};
}

Flags input_flags() {
    return grouped("Part of the input",
                   {{"--frames", "A:B", "Frames from A up to but not including B, counted from 0"},
                    {"--crop", "X,Y,W,H", "A rectangle of each frame"},
                    {"--scale", "S", "Resize by this factor, after cropping"},
                    {"--channel", "C", "Follow one channel: a number from 0, red, green or blue"},
                    {"--slice", "Z", "One depth of a TIFF stack over depth and time, from 0"},
                    {"--mask", "FILE", "A picture that is not black on the pixels to ignore"},
                    {"--fps", "F", "Frames per second, in place of what the file says"},
                    {"--allow-damaged", "", "Read what is left of a truncated or corrupt file"}});
}

Flags solve_flags() {
    const common::SolveSettings usual;
    const Paper& paper = usual.paper;
    return grouped("Model",
                   {choice("--model", "The model", usual.model),
                    choice("--preset", "Effort of the coherent model", usual.coherent.preset),
                    {"--cutoff", "P",
                     "Motion with a shorter period is oscillating: frames, 2s, 0.5Hz or auto (default 20)"},
                    choice("--precision", "Of the solver and the results", usual.precision),
                    {"--window", "N", "Frames solved together (default: what fits the memory)"}}) +
           grouped("The paper's models",
                   {number("--alpha1", "Weight of the steady part's smoothness", paper.alpha1),
                    number("--alpha2", "Weight of the oscillating part's norm", paper.alpha2),
                    number("--lambda", "Gradients of the flow above this count as edges", paper.lambda),
                    number("--epsilon", "Quadratic share of the smoothness, 0 to 1", paper.epsilon),
                    choice("--units", "Units inside the energy", paper.units),
                    choice("--derivatives", "Derivatives of the clip", paper.derivatives),
                    choice("--stencil", "Gradient of the flow", paper.stencil),
                    choice("--anchor", "Where the oscillation's displacement is zero", paper.anchor),
                    choice("--scheme", "How the energy is minimised", usual.scheme),
                    {"--step", "X", "Step of the fixed-point scheme (default: a stable one)"},
                    {"--max-iterations", "N", "Stop after this many iterations"},
                    number("--tolerance", "Stop this near the minimum energy; 0 runs every iteration",
                           paper.tolerance)});
}

Flags new_clip_flags() {
    return input_flags() +
           Flags{
               clip_output(),
               {"--flow", "DIR", "The result of track or decompose for this input (default: find it now)"}} +
           solve_flags();
}

}  // namespace

Flags machine_flags() {
    return grouped("Machine",
                   {{"--threads", "N", "Threads (default: all cores)"},
                    {"--memory", "SIZE", "Memory to stay within, such as 512M or 4G (default: half)"}});
}

Flags track_flags() { return result_flags() + tracking_flags() + input_flags(); }

Flags decompose_flags() { return result_flags() + input_flags() + solve_flags(); }

Flags render_flags() {
    return {clip_output(),
            {"--style", "STYLE", "wheel (the Middlebury colours; default), magnitude or arrows"},
            {"--part", "PART", "steady, oscillating or both (default)"},
            {"--max-speed", "V", "Pixels per frame at full colour (default: from the whole clip)"},
            {"--min-speed", "V", "Hide vectors slower than this (default 0)"},
            {"--hide-under-steady", "", "Hide the oscillating part where the steady one shows"},
            {"--arrow-spacing", "N", "Pixels between arrows (default: 40 arrows a row, 16 pixels at least)"},
            {"--bare", "", "Leave out the captions, margins and legend"},
            {"--fps", "F", "The frame rate of the video (default: the input's)"},
            path_cutoff("track's, or 20"),
            {"--mode", "K", "Animate this mode of analyze, counted from 0, in place of the parts"}};
}

Flags analyze_flags() {
    return {{"--point", "X,Y", "A pixel to trace; may be repeated (default: the strongest oscillation)",
             repeated},
            measured_region(),
            still_region(),
            {"--at", "HZ", "A frequency at which to give the operating shape; may be repeated", repeated},
            pixel_size(),
            {"--fps", "F", "The frame rate, for results in hertz (default: the input's)"},
            min_amplitude(),
            {"--min-speed", "V", "Pixels per frame above which a thing travels (default 0.1)"},
            {"--segment", "N", "Frames in one spectrum (default 256, or 4 times the cut-off if more)"},
            path_cutoff("track's, or the clip's length"),
            {"--write", "uff", "Also write the modes and the traces for modal software, as analysis.uff"}};
}

Flags batch_flags() {
    return Flags{{"-o,--output", "DIR", "The folder for summary.csv, index.html and each clip's result",
                  required},
                 {"--write", "html,npy",
                  "What each clip keeps besides its tables; npy is the dense paths (default html)"},
                 pixel_size(),
                 measured_region(),
                 still_region(),
                 min_amplitude()} +
           tracking_flags() + input_flags();
}

Flags strain_flags() {
    return {
        choice("--measure", "Green-Lagrange, engineering or logarithmic strain",
               common::StrainOptions{}.measure),
        {"--window", "PX", "The width over which the paths are fitted (default: chosen from the evidence)"},
        {"--gauge", "X1,Y1,X2,Y2",
         "An extensometer between two points of the reference frame; may be repeated", repeated},
        measured_region(),
        pixel_size(),
        {"--fps", "F", "The frame rate, for times in seconds (default: the input's)"},
        {"--write", "npy,html,vtk", "What to write besides strain.json and gauges.csv (default npy,html)"}};
}

Flags stabilize_flags() {
    const common::StabilizeOptions usual;
    return Flags{
               choice("--motion", "Take off one transform a frame, or each point's own motion", usual.motion),
               choice("--border", "What is shown where the input ends", usual.border),
               {"--still", "", "Hold the picture on the reference frame, without any drift"},
               {"--reference", "N", "That frame, from 0 in --frames (default 0)"},
               {"--mean", "FILE", "With --still, also write the mean picture as .png, .tif or .npy"},
               {"--transforms", "FILE",
                "Also write each frame's transform as CSV; implies --motion camera"}} +
           new_clip_flags();
}

Flags amplify_flags() {
    return Flags{{"--gain", "G", "Times the oscillation; 1 changes nothing, and 0 stabilises", required},
                 {"--band", "LOW:HIGH", "Only the motion between these frequencies, in hertz"},
                 {"--mode", "K", "Only this mode of those that analyze found in --flow, counted from 0"},
                 {"--region", "X,Y,W,H",
                  "Change only this rectangle, or what a mask file marks; may be repeated", repeated}} +
           new_clip_flags();
}

}  // namespace flowsplit::cli
