#include "batch/clip_list.hpp"

#include <map>
#include <set>

#include "read/file_name.hpp"
#include "read/listing.hpp"
#include "read/source.hpp"
#include "read/well_name.hpp"
#include "result/writer.hpp"

namespace flowsplit::common {
namespace {

/// Anything else is tried, so that a clip in a format that cannot be read gets a row and is not passed over.
bool is_side_file(const fs::path& file) {
    const std::set<std::string> kinds{
        "",     ".txt",  ".md",  ".rtf",  ".pdf", ".doc", ".docx", ".csv",  ".tsv", ".xls",  ".xlsx", ".ods",
        ".xml", ".json", ".yml", ".yaml", ".ini", ".cfg", ".toml", ".log",  ".htm", ".html", ".db",   ".py",
        ".r",   ".m",    ".sh",  ".ijm",  ".roi", ".zip", ".cih",  ".cihx", ".npz", ".ipynb"};
    return kinds.contains(extension_of(file));
}

/// A few stand for all, as a folder may have thousands.
bool are_stacks(const std::vector<fs::path>& tiffs) {
    constexpr std::size_t tries = 5;
    bool any_read = false;
    for (std::size_t k = 0; k < tries && !tiffs.empty(); ++k) {
        try {
            if (tiff_pages(tiffs[k * (tiffs.size() - 1) / (tries - 1)]) > 1) return true;
            any_read = true;
        } catch (const Failure&) {  // NOLINT(bugprone-empty-catch): its own row will name the cause.
        }
    }
    return !any_read;
}

std::string name_without_format(const fs::path& file) {
    const fs::path stem = file.stem();
    return (extension_of(stem) == ".ome" ? stem.stem() : stem).string();
}

class ClipFinder {
public:
    explicit ClipFinder(const fs::path& output) : output_(output) {}

    void add_input(const fs::path& input) {
        std::error_code error;
        if (input == "-") throw UsageError("INPUT", "a batch reads files, not standard input");
        if (!fs::is_directory(input, error)) return clips_.push_back({name_without_format(input), {input}});
        const std::size_t first = clips_.size();
        add_folder(input, "");
        for (std::size_t k = first; k < clips_.size(); ++k) {
            if (clips_[k].name.empty()) clips_[k].name = fs::canonical(input).filename().string();
        }
    }

    std::vector<ListedClip> clips() && {
        if (!left_out_.empty()) {
            warn("left out " + left_out_[0].string() +
                 (left_out_.size() > 1 ? " and " + std::to_string(left_out_.size() - 1) + " more" : "") +
                 ": a single picture is no clip");
        }
        tell_apart([](const ListedClip& clip) { return clip.name + clip.inputs[0].extension().string(); });
        tell_apart([](const ListedClip& clip) {
            return (fs::absolute(clip.inputs[0]).lexically_normal().parent_path().filename() / clip.name)
                .string();
        });
        tell_apart([count = 0](const ListedClip& clip) mutable {
            return clip.name + " (" + std::to_string(++count) + ')';
        });
        std::ranges::sort(clips_, [](const ListedClip& a, const ListedClip& b) {
            return FileName(a.name, a.name) < FileName(b.name, b.name);
        });
        return std::move(clips_);
    }

private:
    void add_folder(const fs::path& folder, const fs::path& name) {
        if (!seen_.insert(fs::canonical(folder)).second) return;
        const std::size_t first = clips_.size();
        std::vector<fs::path> tiffs, frames, inner;
        for (const fs::path& file : files_in(folder)) {
            if (has_image_extension(file)) (has_tiff_extension(file) ? tiffs : frames).push_back(file);
            if (!has_image_extension(file) && !is_side_file(file)) add_file(file, name);
        }
        const bool stacks = are_stacks(tiffs);
        for (const fs::path& tiff : tiffs) stacks ? add_file(tiff, name) : frames.push_back(tiff);
        for (const auto& entry : fs::directory_iterator(folder)) {
            std::error_code error;
            if (entry.is_directory(error) && !is_passed_over(entry.path())) inner.push_back(entry.path());
        }
        std::ranges::sort(inner);
        for (const fs::path& within : inner) add_inner_folder(within, name / within.filename());
        add_frames(folder, frames, name, clips_.size() > first);
    }

    /// A folder with one clip gives that its name. One that cannot be listed is a clip that fails.
    void add_inner_folder(const fs::path& folder, const fs::path& name) {
        const std::size_t first = clips_.size();
        try {
            add_folder(folder, name);
        } catch (const Failure&) {
            clips_.push_back({name.string(), {folder}});
        }
        const bool names_a_well =
            clips_.size() == first + 1 && well_in(fs::path(clips_[first].name).filename().string());
        if (clips_.size() == first + 1 && !names_a_well) clips_[first].name = name.string();
    }

    void add_file(const fs::path& file, const fs::path& name) {
        clips_.push_back({(name / name_without_format(file)).string(), {file}});
    }

    /// Some microscopes put the frames of all wells into one folder.
    void add_frames(const fs::path& folder, const std::vector<fs::path>& frames, const fs::path& name,
                    bool beside_clips) {
        constexpr std::size_t fewest_beside_clips = 8;
        std::map<std::string, std::vector<fs::path>> wells;
        for (const fs::path& frame : frames)
            wells[well_in(frame.stem().string()).value_or(WellName{}).well].push_back(frame);
        const auto is_one_frame = [](const auto& well) { return well.second.size() == 1; };
        const bool are_snapshots =
            beside_clips && (frames.size() < fewest_beside_clips || std::ranges::all_of(wells, is_one_frame));
        if (wells.size() > 1 && !wells.contains("") && std::ranges::none_of(wells, is_one_frame)) {
            for (const auto& [well, own] : wells) clips_.push_back({(name / well).string(), own});
        } else if (are_snapshots) {
            left_out_.insert(left_out_.end(), frames.begin(), frames.end());
        } else if (!frames.empty()) {
            clips_.push_back({name.string(), beside_clips ? frames : std::vector{folder}});
        }
    }

    [[nodiscard]] bool is_passed_over(const fs::path& folder) const {
        const auto has = [&](const char* record) { return !recorded_files(folder, record).empty(); };
        return folder.filename().string().starts_with('.') || same_file(folder, output_) ||
               has("report.json") || has("batch.json");
    }

    /// Renames the clips that share a name, where that makes them differ. Some disks ignore case.
    template <class Rename>
    void tell_apart(Rename renamed) {
        std::map<std::string, std::vector<ListedClip*>> by_name;
        for (ListedClip& clip : clips_) by_name[lower_case(clip.name)].push_back(&clip);
        for (const auto& [name, alike] : by_name) {
            std::vector<std::string> names;
            for (const ListedClip* clip : alike.size() > 1 ? alike : std::vector<ListedClip*>{})
                names.push_back(renamed(*clip));
            if (std::ranges::all_of(names, [&](const std::string& own) { return own == names[0]; })) continue;
            for (std::size_t k = 0; k < names.size(); ++k) alike[k]->name = names[k];
        }
    }

    const fs::path& output_;
    std::set<fs::path> seen_;
    std::vector<ListedClip> clips_;
    std::vector<fs::path> left_out_;
};

}  // namespace

std::vector<ListedClip> list_clips(const std::vector<fs::path>& inputs, const fs::path& output) {
    if (inputs.empty()) throw UsageError("INPUT", "give clips, or a folder of them");
    if (std::ranges::none_of(inputs,
                             [](const fs::path& input) { return input == "-" || is_stored_input(input); }))
        throw_system_failure(inputs[0], "open it", ENOENT);
    ClipFinder finder(output);
    for (const fs::path& input : inputs) {
        if (same_file(input, output))
            throw Failure(output, "it is an input too; choose another output, such as a folder within it");
        finder.add_input(input);
    }
    std::vector<ListedClip> clips = std::move(finder).clips();
    if (clips.empty()) throw Failure(inputs[0], "there is no clip in it; check the path");
    return clips;
}

}  // namespace flowsplit::common
