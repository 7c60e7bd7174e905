#include "read/source.hpp"

#include <hdf5.h>

#include <array>
#include <cmath>
#include <mutex>
#include <utility>

#include "read/array_facts.hpp"

namespace flowsplit::common {
namespace {

/// Owns an identifier of any kind. It is negative after a failed call.
class H5Object {
public:
    explicit H5Object(hid_t id = H5I_INVALID_HID) : id_(id) {}
    H5Object(H5Object&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
    H5Object& operator=(H5Object&& other) noexcept {
        std::swap(id_, other.id_);
        return *this;
    }
    ~H5Object() {
        if (id_ >= 0) H5Idec_ref(id_);
    }

    operator hid_t() const { return id_; }

private:
    hid_t id_;
};

/// The innermost cause of the last failed call.
std::string hdf5_complaint() {
    std::string cause;
    const auto take_first = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
        if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
        return 0;
    };
    H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, take_first, &cause);
    return cause;
}

std::vector<std::size_t> hdf5_shape(hid_t data) {
    std::array<hsize_t, H5S_MAX_RANK> extents{};
    const int rank = H5Sget_simple_extent_dims(H5Object(H5Dget_space(data)), extents.data(), nullptr);
    return {extents.begin(), extents.begin() + std::max(rank, 0)};
}

/// The names of the data sets that hold several frames or, if none does, one picture.
std::vector<std::string> clips_in(hid_t file, const std::string& group) {
    std::vector<std::string> names, clips, pictures;
    const auto add = [](hid_t, const char* name, const H5L_info_t*, void* list) -> herr_t {
        static_cast<std::vector<std::string>*>(list)->emplace_back(name);
        return 0;
    };
    H5Lvisit_by_name(file, (group + '/').c_str(), H5_INDEX_NAME, H5_ITER_INC, add, &names, H5P_DEFAULT);
    for (std::string& name : names) {
        name.insert(0, group + '/');
        const auto shape = clip_shape(hdf5_shape(H5Object(H5Dopen2(file, name.c_str(), H5P_DEFAULT))));
        if (shape) ((*shape)[0] > 1 ? clips : pictures).push_back(name);
    }
    return clips.empty() ? pictures : clips;
}

class Hdf5Source : public Source {
public:
    Hdf5Source(fs::path path, const std::string& wanted) : path_(std::move(path)) {
        H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
        file_ = H5Object(H5Fopen(path_.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
        if (file_ < 0)
            throw damaged(path_,
                          "it is truncated, corrupt or still being written (" + hdf5_complaint() + ")");
        open_data_set(wanted);
        shape_ = hdf5_shape(data_);
        // MATLAB stores its axes in reverse, so that height x width x time is read as T x W x H.
        transposed_ = H5Aexists(data_, "MATLAB_class") > 0;
        facts_ = array_facts(path_, shape_, stored_type());
        facts_.kind = "hdf5";
        stored_ = facts_.format;
        if (transposed_) std::swap(facts_.format.height, facts_.format.width);
        check_storage();
        read_timing();
    }

    Frame read(std::size_t index) override {
        std::vector<hsize_t> start(shape_.size()), count(shape_.begin(), shape_.end());
        if (shape_.size() > 2) start[0] = index, count[0] = 1;
        const H5Object in_file(H5Dget_space(data_));
        H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr);
        const H5Object in_memory(H5Screate_simple(static_cast<int>(count.size()), count.data(), nullptr));
        const std::array types{H5T_NATIVE_UINT8,  H5T_NATIVE_INT8,  H5T_NATIVE_UINT16, H5T_NATIVE_INT16,
                               H5T_NATIVE_UINT32, H5T_NATIVE_INT32, H5T_NATIVE_FLOAT,  H5T_NATIVE_DOUBLE};
        Frame frame(stored_);
        if (H5Dread(data_, types.at(static_cast<std::size_t>(stored_.type)), in_memory, in_file, H5P_DEFAULT,
                    frame.bytes.data()) < 0)
            throw damaged(path_, "frame " + std::to_string(index) + " is truncated or corrupt (" +
                                     hdf5_complaint() + ")");
        return upright(std::move(frame), {.transpose = transposed_});
    }

private:
    /// `wanted` is a data set, or a group that holds just one clip.
    void open_data_set(std::string wanted) {
        if (!wanted.starts_with('/')) wanted.insert(0, "/");
        if (wanted.ends_with('/')) wanted.pop_back();
        name_ = wanted;
        data_ = H5Object(H5Dopen2(file_, name_.c_str(), H5P_DEFAULT));
        if (data_ >= 0) return;
        const bool is_group = H5Object(H5Gopen2(file_, (wanted + '/').c_str(), H5P_DEFAULT)) >= 0;
        const std::vector<std::string> clips = clips_in(file_, is_group ? wanted : "");
        if (is_group && clips.size() == 1) {
            name_ = clips[0];
            data_ = H5Object(H5Dopen2(file_, name_.c_str(), H5P_DEFAULT));
            return;
        }
        const std::string problem = !is_group       ? "it has no data set " + wanted
                                    : clips.empty() ? "none of its data sets is a clip"
                                                    : "it holds " + counted(clips.size(), "clip");
        if (clips.empty())
            throw Failure(path_, problem + "; a clip is T x H x W, or T x H x W x 3 or 4 for colour");
        std::string choices;
        for (std::size_t i = 0; i < std::min<std::size_t>(clips.size(), 5); ++i)
            choices += (i > 0 ? " or " : "") + path_.filename().string() + ':' + clips[i];
        throw Failure(path_, problem + "; name one, as " + choices);
    }

    [[nodiscard]] NpyType stored_type() const {
        const H5Object type(H5Dget_type(data_));
        const H5T_class_t kind = H5Tget_class(type);
        if (kind == H5T_ENUM && H5Tget_nmembers(type) == 2)
            return {.kind = 'b', .bytes = 1};  // As h5py has it.
        if (kind != H5T_INTEGER && kind != H5T_FLOAT)
            throw Failure(path_, name_ + " does not hold plain numbers; name another data set");
        return {.kind = kind == H5T_FLOAT                   ? 'f'
                        : H5Tget_sign(type) == H5T_SGN_NONE ? 'u'
                                                            : 'i',
                .bytes = H5Tget_size(type)};
    }

    /// The library reads what was never written, or is in a missing file, as zeros.
    void check_storage() {
        const H5Object layout(H5Dget_create_plist(data_));
        for (int i = 0; i < H5Pget_nfilters(layout); ++i) {
            std::array<char, 40> name{};
            const H5Z_filter_t filter = H5Pget_filter2(layout, static_cast<unsigned>(i), nullptr, nullptr,
                                                       nullptr, name.size(), name.data(), nullptr);
            if (H5Zfilter_avail(filter) > 0) continue;
            throw Failure(path_, "the HDF5 library cannot undo its compression (" + std::string(name.data()) +
                                     "); set HDF5_PLUGIN_PATH to that filter, or save it with gzip");
        }
        if (H5Pget_layout(layout) == H5D_VIRTUAL) return require_virtual_sources(layout);
        const bool whole =
            H5Pget_layout(layout) == H5D_CHUNKED ? prepare_chunks(layout) : H5Dget_storage_size(data_) > 0;
        if (!whole)
            facts_.notes.push_back("parts of " + name_ +
                                   " were never written, and read as blank; --frames can leave them out");
    }

    void require_virtual_sources(hid_t layout) {
        std::size_t count = 0;
        H5Pget_virtual_count(layout, &count);
        for (std::size_t i = 0; i < count; ++i) {
            std::array<char, 4096> name{};
            H5Pget_virtual_filename(layout, i, name.data(), name.size());
            const fs::path source = name.data();
            if (source == "." || source.string().find('%') != std::string::npos)
                continue;  // Itself, or a pattern.
            const std::array places{path_.parent_path() / source, source,
                                    path_.parent_path() / source.filename()};
            const auto found = std::ranges::find_if(
                places, [](const fs::path& place) { return fs::is_regular_file(place); });
            if (found == places.end())
                throw Failure(path_, "some of its frames are in " + source.string() +
                                         ", which is missing; put it beside this file");
            facts_.files.push_back(*found);
        }
    }

    /// Makes room for the chunks that one frame touches, so that each is unpacked once. False if some are
    /// missing.
    bool prepare_chunks(hid_t layout) {
        constexpr double most_bytes = 1 << 30;
        std::vector<hsize_t> chunk(shape_.size(), 1);
        H5Pget_chunk(layout, static_cast<int>(chunk.size()), chunk.data());
        double expected = 1, bytes = static_cast<double>(stored_type().bytes);
        for (std::size_t axis = 0; axis < chunk.size(); ++axis) {
            const double along =
                std::ceil(static_cast<double>(shape_[axis]) / static_cast<double>(chunk[axis]));
            expected *= along;
            bytes *= static_cast<double>(chunk[axis]) * (axis == 0 && chunk.size() > 2 ? 1 : along);
        }
        facts_.decoder_memory = static_cast<std::size_t>(std::min(bytes, most_bytes));
        const H5Object access(H5Pcreate(H5P_DATASET_ACCESS));
        H5Pset_chunk_cache(access, 100'003, facts_.decoder_memory, H5D_CHUNK_CACHE_W0_DEFAULT);
        data_ = H5Object();  // A data set that is open keeps its cache.
        data_ = H5Object(H5Dopen2(file_, name_.c_str(), access));
        hsize_t written = 0;
        return H5Dget_num_chunks(data_, H5Object(H5Dget_space(data_)), &written) < 0 ||
               static_cast<double>(written) >= expected;
    }

    /// 0 unless the object has such an attribute, of one number.
    [[nodiscard]] double attribute(const std::string& object, const char* name) const {
        const H5Object found(H5Aopen_by_name(file_, object.c_str(), name, H5P_DEFAULT, H5P_DEFAULT));
        double value = 0;
        if (found < 0 || H5Sget_simple_extent_npoints(H5Object(H5Aget_space(found))) != 1) return 0;
        return H5Aread(found, H5T_NATIVE_DOUBLE, &value) < 0 ? 0 : value;
    }

    /// HDF5 has no rule for this, but NWB has: beside the data are either `timestamps` or a rate.
    void read_timing() {
        const std::string group = name_.substr(0, name_.rfind('/') + 1);
        std::vector<double> stamps;
        const H5Object times(H5Dopen2(file_, (group + "timestamps").c_str(), H5P_DEFAULT));
        if (H5Aexists(file_, "nwb_version") > 0 && hdf5_shape(times) == std::vector{shape_[0]}) {
            stamps.resize(shape_[0]);
            if (H5Dread(times, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, stamps.data()) < 0)
                stamps.clear();
        }
        set_timing(timing_of(std::move(stamps), 1e-6,
                             {attribute(name_, "fps"), attribute(name_, "frame_rate"),
                              attribute(group + "starting_time", "rate")}));
    }

    fs::path path_;
    std::string name_;
    H5Object file_;
    H5Object data_;
    std::vector<std::size_t> shape_;
    FrameFormat stored_;
    bool transposed_ = false;
};

/// Most builds of the library allow only one thread at a time, whatever the file.
class GuardedHdf5Source : public Source {
public:
    GuardedHdf5Source(const fs::path& file, const std::string& data_set) {
        const std::scoped_lock lock(mutex);
        facts_ = (source_ = std::make_unique<Hdf5Source>(file, data_set))->facts();
    }

    ~GuardedHdf5Source() override {
        const std::scoped_lock lock(mutex);
        source_.reset();
    }

    Frame read(std::size_t index) override {
        const std::scoped_lock lock(mutex);
        return source_->read(index);
    }

private:
    static inline std::mutex mutex;
    std::unique_ptr<Source> source_;
};

}  // namespace

std::unique_ptr<Source> open_hdf5(const fs::path& file, const std::string& data_set) {
    return std::make_unique<GuardedHdf5Source>(file, data_set);
}

}  // namespace flowsplit::common
