#include "read/listing.hpp"

#include <map>
#include <set>

#include "read/file_name.hpp"
#include "read/foreign_formats.hpp"
#include "read/source.hpp"

namespace flowsplit::common {
namespace {

using Series = std::vector<FileName>;

bool has_extension(const fs::path& file, std::initializer_list<std::string_view> extensions) {
    return std::ranges::find(extensions, extension_of(file)) != extensions.end();
}

bool has_clip_extension(const fs::path& file) {
    return has_extension(file, {".npy", ".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".gif", ".y4m",
                                ".cine", ".ser", ".h5", ".hdf5", ".nwb"});
}

bool is_hidden(const fs::path& file) { return file.filename().string().starts_with('.'); }

std::string some_names(const Series& files) {
    std::string text;
    for (std::size_t i = 0; i < std::min<std::size_t>(files.size(), 3); ++i)
        text += (i > 0 ? ", " : "") + files[i].shown();
    return files.size() > 3 ? text + " and " + std::to_string(files.size() - 3) + " more" : text;
}

[[noreturn]] void throw_ambiguous(const fs::path& folder, const std::string& reason) {
    throw Failure(
        folder, "it is ambiguous which images are the clip: " + reason +
                    "; name the files that you want, with a wildcard, or use flowsplit batch for many clips");
}

std::size_t distinct_values(const Series& series, std::size_t place) {
    std::set<std::string_view> values;
    for (const FileName& file : series) values.insert(file.numbers[place]);
    return values.size();
}

/// The place of the first number in the names that differs in every one.
std::optional<std::size_t> counter_of(const Series& series) {
    const std::size_t places =
        std::ranges::min(series, {}, [](auto& file) { return file.numbers.size(); }).numbers.size();
    for (std::size_t place = 0; place < places; ++place) {
        if (distinct_values(series, place) == series.size()) return place;
    }
    return std::nullopt;
}

const FileName* first_twin(const Series& series) {
    const auto twin = std::ranges::adjacent_find(series, {}, &FileName::order);
    return twin == series.end() ? nullptr : &*twin;
}

/// Names such as t01_c1, t01_c2, t02_c1 count along two axes, of which only one is time. The fields of a
/// clock also vary together, but there are at least three of them, and no word stands before them.
bool counts_two_ways(const Series& series) {
    if (counter_of(series)) return false;
    const FileName& first = series[0];
    std::size_t varying = 0;
    double combinations = 1;
    bool labelled = false;
    for (std::size_t place = 0; place < first.numbers.size(); ++place) {
        const std::size_t values = distinct_values(series, place);
        if (values == 1) continue;
        const std::string& before = first.texts[place];
        const bool ends_in_letter = !before.empty() && before.back() >= 'a' && before.back() <= 'z';
        labelled = labelled || (varying > 0 && before.size() > 1) ||
                   (ends_in_letter && first.numbers[place].size() < 5);
        combinations *= static_cast<double>(values);
        ++varying;
    }
    return varying > 1 &&
           (labelled || (first.numbers.size() == 2 && combinations == static_cast<double>(series.size())));
}

void note_gaps(const Series& series, std::vector<std::string>& notes) {
    const auto counter = counter_of(series);
    if (!counter || series.size() < 3) return;
    std::vector<double> steps;
    const auto value = [&](std::size_t i) {
        return to_number<long double>(series[i].numbers[*counter]).value_or(0);
    };
    for (std::size_t i = 1; i < series.size(); ++i)
        steps.push_back(static_cast<double>(value(i) - value(i - 1)));
    std::vector<double> sorted = steps;
    std::ranges::sort(sorted);
    if (sorted[0] <= 0) return;
    const auto is_gap = [usual = sorted[(sorted.size() - 1) / 2]](double step) { return step > 1.5 * usual; };
    const auto at = static_cast<std::size_t>(std::ranges::find_if(steps, is_gap) - steps.begin());
    if (at == steps.size()) return;
    const auto more = static_cast<std::size_t>(std::ranges::count_if(steps, is_gap)) - 1;
    notes.push_back("there is a gap in the numbers between " + series[at].shown() + " and " +
                    series[at + 1].shown() + (more > 0 ? ", and " + std::to_string(more) + " more" : "") +
                    "; frames may be missing, and the motion across a gap will be too large");
}

/// The files by pattern, largest group first. If a name comes in two formats, each format is a group.
std::vector<Series> group_by_pattern(const Series& files) {
    const bool by_extension = first_twin(files) != nullptr;
    std::map<std::string, Series> by_pattern;
    for (const FileName& file : files) {
        by_pattern[file.pattern() + (by_extension ? extension_of(file.path) : "")].push_back(file);
    }
    std::vector<Series> groups;
    groups.reserve(by_pattern.size());
    for (auto& entry : by_pattern) groups.push_back(std::move(entry.second));
    std::ranges::sort(groups, [](const Series& a, const Series& b) {
        return a.size() != b.size() ? a.size() > b.size() : a[0] < b[0];
    });
    return groups;
}

/// Micro-Manager and others cut a long stack into name.tif, name_1.tif, name_2.tif and so on.
bool is_unnumbered_start(const FileName& file, const Series& series) {
    const auto stem = [](const FileName& name) {
        const std::string shown = lower_case(name.shown());
        return shown.substr(0, std::min(shown.rfind(".ome."), shown.rfind('.')));
    };
    const std::string start = stem(file), next = stem(series[0]);
    if (!has_tiff_extension(file.path) || !has_tiff_extension(series[0].path) || !next.starts_with(start) ||
        series[0].numbers.size() != file.numbers.size() + 1) {
        return false;
    }
    // A single picture of that name is more likely a projection or a snapshot.
    const std::string& first = series[0].numbers.back();
    return (first == "1" || first == "2") && tiff_pages(file.path) > 1;
}

Series choose_series(const fs::path& folder, const Series& files, std::vector<std::string>& notes) {
    std::vector<Series> groups = group_by_pattern(files);
    if (groups[0].size() == 1) return files;
    const auto start = std::find_if(groups.begin() + 1, groups.end(), [&](const Series& group) {
        return group.size() == 1 && is_unnumbered_start(group[0], groups[0]);
    });
    if (start != groups.end()) {
        groups[0].insert(groups[0].begin(), start->front());
        groups.erase(start);
    }
    const Series& largest = groups[0];
    if (groups.size() == 1) return largest;

    Series rest;
    for (std::size_t i = 1; i < groups.size(); ++i)
        rest.insert(rest.end(), groups[i].begin(), groups[i].end());
    if (largest.size() >= (groups[1].size() == 1 ? 1 : 5) * rest.size()) {
        notes.push_back("took the " + counted(largest.size(), "image") + " from " + largest.front().shown() +
                        " to " + largest.back().shown() + " and left out " + some_names(rest));
        return largest;
    }
    // One running number, followed by anything at all.
    const auto same_start = [&](const FileName& file) { return file.texts[0] == files[0].texts[0]; };
    if (std::ranges::all_of(files, same_start) && counter_of(files) == 0) return files;
    throw_ambiguous(folder, "there are " + std::to_string(largest.size()) + " like " + largest[0].shown() +
                                " and " + std::to_string(rest.size()) + " others, like " + rest[0].shown());
}

Listing listing_of(const Series& series, std::vector<std::string> notes) {
    Listing listing{.notes = std::move(notes)};
    for (const FileName& file : series) listing.files.push_back(file.path);
    return listing;
}

}  // namespace

bool has_image_extension(const fs::path& file) {
    return has_extension(file, {".png", ".jpg", ".jpeg", ".jpe", ".bmp", ".pgm", ".ppm", ".pbm", ".pnm",
                                ".jfif", ".webp"}) ||
           has_tiff_extension(file);
}

bool has_tiff_extension(const fs::path& file) {
    return has_extension(file, {".tif", ".tiff", ".btf", ".tf8"});
}

std::vector<fs::path> files_in(const fs::path& folder) {
    std::error_code error;
    const fs::directory_iterator entries(folder, error);
    if (error) throw_system_failure(folder, "list it", error.value());
    std::vector<fs::path> files;
    for (const auto& entry : entries) {
        if (!is_hidden(entry.path()) && !entry.is_directory(error) && !entry.is_other(error))
            files.push_back(entry.path());
    }
    std::ranges::sort(files);
    return files;
}

Listing list_folder(const fs::path& folder, const std::vector<fs::path>& files) {
    Series images;
    Series clips;
    for (const fs::path& path : files) {
        if (has_image_extension(path)) images.emplace_back(path, path.stem().string());
        if (has_clip_extension(path)) clips.emplace_back(path, path.stem().string());
    }
    if (images.empty() && clips.size() == 1) return listing_of(clips, {});
    if (images.empty()) {
        if (clips.empty() && !files.empty()) refuse_foreign_format(files[0], "");
        std::sort(clips.begin(), clips.end());
        throw Failure(folder, "the folder holds no images (PNG, JPEG, BMP, PGM, PPM or TIFF); " +
                                  (clips.empty() ? "check the path"
                                                 : "name one of " + some_names(clips) +
                                                       ", or measure them all with flowsplit batch"));
    }
    std::sort(images.begin(), images.end());

    std::vector<std::string> notes;
    const Series series = choose_series(folder, images, notes);
    if (const FileName* twin = first_twin(series)) {
        throw_ambiguous(folder, twin[0].shown() + " and " + twin[1].shown() + " take the same place");
    }
    if (group_by_pattern(series).size() == 1) {
        if (counts_two_ways(series)) {
            throw_ambiguous(folder,
                            "two numbers vary in " + some_names(series) + ", and only one can be time");
        }
        note_gaps(series, notes);
    }
    return listing_of(series, std::move(notes));
}

Listing list_files(const std::vector<fs::path>& files) {
    Series images;
    Series passed_over;
    for (const fs::path& file : files) {
        std::error_code error;
        if (file != "-" && !fs::exists(file, error))
            throw_system_failure(file, "open it", error ? error.value() : ENOENT);
        if (file == "-" || has_clip_extension(file) || !fs::is_regular_file(file)) {
            throw Failure(file, "only image files can be joined into a clip; give this input on its own");
        }
        const bool image = has_image_extension(file) && !is_hidden(file);
        (image ? images : passed_over).emplace_back(file, (file.parent_path() / file.stem()).string());
    }
    if (images.empty()) refuse_foreign_format(files[0], "");
    if (images.empty())
        throw Failure(files[0], "none of the files is an image; give PNG, JPEG, BMP, PGM, PPM or TIFF");

    std::vector<std::string> notes;
    if (!passed_over.empty()) notes.push_back("left out " + some_names(passed_over) + ": not an image");
    Series sorted = images;
    std::sort(sorted.begin(), sorted.end());
    const std::vector<Series> groups = group_by_pattern(sorted);
    if (first_twin(sorted) != nullptr || groups[0].size() == 1) return listing_of(images, std::move(notes));
    if (groups.size() == 1) {
        note_gaps(sorted, notes);
    } else if (groups.size() == 2 && groups[1].size() == 1 && is_unnumbered_start(groups[1][0], groups[0])) {
        sorted = groups[0];
        sorted.insert(sorted.begin(), groups[1][0]);
    } else {
        notes.push_back("the files are not all of one series: " + groups[1][0].shown() +
                        " is taken as a frame too");
    }
    return listing_of(sorted, std::move(notes));
}

}  // namespace flowsplit::common
