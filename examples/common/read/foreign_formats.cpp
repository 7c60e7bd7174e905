#include "read/foreign_formats.hpp"

#include <array>

#include "base/file.hpp"
#include "base/text.hpp"

namespace flowsplit::common {
namespace {

struct ForeignFormat {
    std::string_view name;
    std::string_view extensions;
    std::string_view cure;
    std::string_view signature{};
    std::size_t offset = 0;
};

constexpr std::string_view by_bio_formats =
    "convert it with Bio-Formats (bfconvert IN OUT.ome.tif), or save it as TIFF in Fiji";
constexpr std::string_view by_own_software = "export it as TIFF with the software that recorded it";
constexpr std::string_view by_ffmpeg = "convert it with ffmpeg -i IN -c:v ffv1 OUT.mkv";

constexpr std::array<ForeignFormat, 19> foreign_formats{{
    {"a DICOM file", ".dcm,.dicom",
     "convert it with Bio-Formats (bfconvert IN OUT.ome.tif), or save pydicom's pixel_array with numpy.save",
     "DICM", 128},
    {"a Nikon ND2 file", ".nd2", by_bio_formats, "\xda\xce\xbe\x0a"},
    {"a Zeiss CZI file", ".czi", by_bio_formats, "ZISRAWFILE"},
    {"a Leica LIF file", ".lif", by_bio_formats},
    {"an Olympus file", ".oir,.oib,.oif,.vsi", by_bio_formats, "OLYMPUSRAWFORMAT"},
    {"a Hamamatsu DCIMG file", ".dcimg", by_own_software, "DCIMG"},
    {"an Andor SIF file", ".sif", by_bio_formats, "Andor Technology"},
    {"a Princeton Instruments SPE file", ".spe", by_bio_formats},
    {"an MRC or DeltaVision file", ".mrc,.mrcs,.dv", by_bio_formats},
    {"a NIfTI file", ".nii", by_bio_formats, std::string_view("n+1\0", 4), 344},
    {"a FITS file", ".fits,.fit,.fts", "save its data with astropy and numpy.save", "SIMPLE  ="},
    {"a NorPix or FLIR sequence", ".seq", by_own_software},
    {"a Scanbox or Inscopix recording", ".sbx,.isxd", by_own_software},
    {"a cinema camera's raw file", ".r3d,.braw,.ari,.mlv", by_own_software},
    {"a MATLAB file older than version 7.3", ".mat", "save it again with -v7.3", "MATLAB 5.0"},
    {"a ZIP or .npz archive", ".zip,.npz", "unpack it, and give the .npy file or the images in it", "PK\3\4"},
    {"a compressed file", ".gz,.bz2,.xz,.zst", "unpack it first"},
    {"a kind of image", ".heic,.heif,.avif,.jxl,.jp2,.exr,.dpx,.tga", by_ffmpeg},
    {"a file of samples without a header", ".raw,.yuv",
     "read them with numpy.fromfile, and save them as T x H x W with numpy.save"},
}};

Failure refusal(const fs::path& file, const ForeignFormat& format) {
    return {file, "it is " + std::string(format.name) + ", which flowsplit does not read; " +
                      std::string(format.cure)};
}

const ForeignFormat* foreign_by_extension(const fs::path& file) {
    const auto found = std::ranges::find_if(foreign_formats, [&](const ForeignFormat& format) {
        return std::ranges::count(split(format.extensions, ','), extension_of(file)) > 0;
    });
    return found == foreign_formats.end() ? nullptr : &*found;
}

}  // namespace

void refuse_foreign_format(const fs::path& file, std::string_view start) {
    for (const ForeignFormat& format : foreign_formats) {
        if (!format.signature.empty() && start.size() > format.offset &&
            start.substr(format.offset).starts_with(format.signature))
            throw refusal(file, format);
    }
    // A .vsi starts as a TIFF and a .heic as an MP4, but what those readers find is not the recording.
    const ForeignFormat* named = foreign_by_extension(file);
    const bool disguised =
        std::ranges::count(split(".vsi,.heic,.heif,.braw,.dcm,.dicom", ','), extension_of(file)) > 0;
    if (named != nullptr && (start.empty() || disguised)) throw refusal(file, *named);
}

Failure unknown_format(const fs::path& file) {
    if (const ForeignFormat* named = foreign_by_extension(file)) return refusal(file, *named);
    return {
        file,
        "it is truncated, corrupt, or not a video, image or array that flowsplit reads; if it is whole, " +
            std::string(by_ffmpeg) + ", or export it as TIFF"};
}

bool starts_as_tiff(std::string_view start) {
    using namespace std::string_view_literals;
    return std::ranges::count(std::array{"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv}, start.substr(0, 4)) > 0;
}

}  // namespace flowsplit::common
