// What stands in for read/hdf5 in a build without that library.

#include "read/source.hpp"

namespace flowsplit::common {

std::unique_ptr<Source> open_hdf5(const fs::path& file, const std::string& /*data_set*/) {
    throw not_built_in(file, "HDF5", "libhdf5-dev", "open the data set with h5py and give that");
}

}  // namespace flowsplit::common
