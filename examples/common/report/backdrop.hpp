#pragma once

#include <optional>

#include "draw/footage.hpp"
#include "result/result.hpp"

namespace flowsplit::common {

/// The pictures that a result is shown on: the frames of its clip, or without that the tracked mean picture,
/// or else grey.
class Backdrop {
public:
    Backdrop(const Result& result, Clip* clip);

    /// That of a frame, `factor` times smaller.
    Picture picture(std::size_t frame, std::size_t factor = 1);

private:
    std::optional<Footage> footage_;
    Picture still_;
};

}  // namespace flowsplit::common
