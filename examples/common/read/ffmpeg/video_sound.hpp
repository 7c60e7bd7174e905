#pragma once

#include <memory>

#include "media/soundtrack.hpp"
#include "read/byte_stream.hpp"

namespace flowsplit::common {

/// The packets of a video's sound that are heard between two seconds on its clock. It refers to `bytes`.
std::unique_ptr<Soundtrack> open_soundtrack(ByteStream& bytes, double start, double end);

}  // namespace flowsplit::common
