#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include "flowsplit/core/error.hpp"
#include "flowsplit/core/tensor.hpp"

namespace flowsplit {

/// A part of the picture: a rectangle, or the pixels at which a mask of the picture's size is true.
struct Region {
    std::size_t x = 0;
    std::size_t y = 0;
    std::size_t width = 1;
    std::size_t height = 1;
    Mask mask{};  ///< If it is not empty, it takes the rectangle's place.

    /// Each pixel as y · picture_width + x, in rising order. Throws InvalidInput if there is none, or if the
    /// region does not fit the picture.
    [[nodiscard]] std::vector<std::size_t> pixels(std::size_t picture_height,
                                                  std::size_t picture_width) const {
        const bool masked = mask.size() > 0;
        const bool fits = masked ? mask.shape(0) == picture_height && mask.shape(1) == picture_width
                                 : x < picture_width && width <= picture_width - x && y < picture_height &&
                                       height <= picture_height - y;
        if (!fits) {
            throw InvalidInput("the region does not fit the picture, which is " +
                               std::to_string(picture_width) + " wide and " + std::to_string(picture_height) +
                               " high");
        }
        std::vector<std::size_t> all;
        for (std::size_t i = 0; i < (masked ? mask.size() : width * height); ++i) {
            if (!masked) all.push_back((y + i / width) * picture_width + x + i % width);
            if (masked && mask.data()[i]) all.push_back(i);
        }
        if (all.empty()) throw InvalidInput("the region is empty");
        return all;
    }
};

}  // namespace flowsplit
