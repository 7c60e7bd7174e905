#pragma once

#include "read/byte_stream.hpp"
#include "read/source.hpp"

namespace flowsplit::common {

std::unique_ptr<Source> open_y4m(std::unique_ptr<ByteStream> bytes, bool allow_damaged);

}  // namespace flowsplit::common
