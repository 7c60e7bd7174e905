// Which reader an input goes to.

#include "base/file.hpp"
#include "flowsplit/io/npy_header.hpp"
#include "read/foreign_formats.hpp"
#include "read/listing.hpp"
#include "read/photron.hpp"
#include "read/raw_source.hpp"

namespace flowsplit::common {
namespace {

/// The file and the data set of an input such as "file.h5:/name". A file that has the whole name comes first.
std::optional<std::pair<fs::path, std::string>> split_data_set(const fs::path& input) {
    std::error_code missing;
    if (fs::exists(input, missing)) return std::nullopt;
    const std::string text = input.string();
    for (std::size_t colon = text.find(':'); colon != std::string::npos; colon = text.find(':', colon + 1)) {
        if (fs::is_regular_file(text.substr(0, colon), missing))
            return std::pair(fs::path(text.substr(0, colon)), text.substr(colon + 1));
    }
    return std::nullopt;
}

/// The signature follows a block of the writer's own, if there is one, as in MATLAB's files.
bool is_hdf5(const File& file) {
    constexpr std::string_view signature = "\x89HDF\r\n\x1a\n";
    const std::string start = file.head(4096 + signature.size());
    for (const std::size_t offset : {0U, 512U, 1024U, 2048U, 4096U}) {
        if (offset < start.size() && std::string_view(start).substr(offset).starts_with(signature))
            return true;
    }
    return false;
}

std::unique_ptr<Source> open_listing(Listing listing, const ReadOptions& options) {
    if (listing.files.size() == 1 && listing.notes.empty()) return open_file(listing.files[0], options);
    if (auto set = open_ome_set(listing.files, listing.notes, options)) return set;
    if (auto set = open_scanimage_set(listing.files, listing.notes, options)) return set;
    return open_series(listing.files, std::move(listing.notes), options);
}

/// Photron's software exports images or a video beside a header, which alone knows the frame rate.
std::unique_ptr<Source> with_photron_rate(std::unique_ptr<Source> source,
                                          const std::optional<fs::path>& header) {
    if (const auto fps = header ? read_photron_header(*header).fps : std::nullopt)
        source->set_recorded_rate(*fps, *header);
    return source;
}

std::unique_ptr<Source> open_photron(const fs::path& header_file, const ReadOptions& options) {
    const PhotronHeader header = read_photron_header(header_file);
    if (header.is_mraw) return open_mraw(header_file, header, options.allow_damaged);
    const fs::path folder = header_file.has_parent_path() ? header_file.parent_path() : ".";
    std::vector<fs::path> files = files_in(folder);
    std::erase_if(files, [&](const fs::path& file) {
        return !file.filename().string().starts_with(header_file.stem().string());
    });
    if (std::ranges::all_of(files, has_photron_extension)) {
        throw Failure(header_file, "it does not describe a .mraw file, and no frames named " +
                                       header_file.stem().string() + "* lie beside it; put them there");
    }
    return with_photron_rate(open_listing(list_folder(folder, files), options), header_file);
}

std::unique_ptr<Source> open_folder(const fs::path& folder, const ReadOptions& options) {
    const std::vector<fs::path> files = files_in(folder);
    std::vector<fs::path> stacks, headers;
    std::ranges::copy_if(files, std::back_inserter(stacks), has_tiff_extension);
    std::ranges::copy_if(files, std::back_inserter(headers), has_photron_extension);
    // OME's metadata says what each file is, whatever the names suggest.
    if (auto set = open_ome_set(stacks, {}, options)) return set;
    const auto is_mraw = [](const fs::path& file) { return extension_of(file) == ".mraw"; };
    if (const auto count = std::ranges::count_if(files, is_mraw);
        count > 0 && std::ranges::count_if(files, has_image_extension) < 2) {
        const fs::path& first = *std::ranges::find_if(files, is_mraw);
        if (count == 1) return open_file(first, options);
        throw Failure(folder,
                      "the folder holds several recordings; name one, such as " + first.filename().string());
    }
    Listing listing = list_folder(folder, files);
    std::erase_if(headers, [&](const fs::path& header) {
        return !listing.files[0].filename().string().starts_with(header.stem().string());
    });
    return with_photron_rate(open_listing(std::move(listing), options),
                             headers.empty() ? std::nullopt : std::optional(headers.back()));
}

}  // namespace

bool is_stored_input(const fs::path& input) {
    std::error_code missing;
    if (context().arrays.contains(input)) return true;
    return input != "-" &&
           (fs::is_regular_file(input, missing) || fs::is_directory(input, missing) || split_data_set(input));
}

std::unique_ptr<Source> open_file(const fs::path& path, const ReadOptions& options) {
    using namespace std::string_view_literals;
    std::error_code unreadable;
    if (const auto lent = context().arrays.find(path); lent != context().arrays.end())
        return open_array(path, lent->second);
    if (path == "-" || fs::is_fifo(path, unreadable)) return open_video(path, options.allow_damaged);
    if (fs::is_other(path, unreadable))
        throw Failure(path, "it is a device, not a file; record it to a file first");
    if (const auto named = split_data_set(path); named && is_hdf5(File(named->first, File::Mode::read)))
        return open_hdf5(named->first, named->second);

    const File file(path, File::Mode::read);
    const std::string start = file.head(signature_bytes);
    if (start.empty()) throw damaged(path, "the file is empty");
    if (has_photron_extension(path)) return open_photron(path, options);
    if (extension_of(path) == ".mraw") {
        const auto header = photron_header_beside(path);
        if (!header)
            throw Failure(path,
                          "its .cih or .cihx file, which has the size of the frames, is missing; put it "
                          "beside this one");
        return open_mraw(*header, read_photron_header(*header), options.allow_damaged);
    }
    if (start.starts_with(npy_magic) || extension_of(path) == ".npy") return open_npy(path);
    refuse_foreign_format(path, start);
    if (starts_as_tiff(start)) return open_tiff(path, options);
    if (start.starts_with("CI,\0"sv)) return open_raw(path, parse_cine(file), options.allow_damaged);
    // Not every writer of SER keeps to its signature.
    if (start.starts_with("LUCAM-RECORDER") || extension_of(path) == ".ser")
        return open_raw(path, parse_ser(file), options.allow_damaged);
    if (auto image = open_image(path, std::string_view(start).substr(0, 64))) return image;
    if (is_hdf5(file)) return open_hdf5(path, "");
    if (has_image_extension(path) && extension_of(path) != ".png")
        throw damaged(path, "it is corrupt, or not an image");
    return with_photron_rate(open_video(path, options.allow_damaged), photron_header_beside(path));
}

std::unique_ptr<Source> open_source(const std::vector<fs::path>& inputs, const ReadOptions& options) {
    std::error_code unreadable;
    if (inputs.size() > 1) return open_listing(list_files(inputs), options);
    const bool folder =
        inputs[0] != "-" && !context().arrays.contains(inputs[0]) && fs::is_directory(inputs[0], unreadable);
    return folder ? open_folder(inputs[0], options) : open_file(inputs[0], options);
}

}  // namespace flowsplit::common
