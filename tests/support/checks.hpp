#pragma once

#include <doctest/doctest.h>

#include <cmath>
#include <string>

#include "flowsplit/core/error.hpp"

namespace flowsplit::test {

/// Equal to a relative tolerance, however small the numbers are.
inline doctest::Approx near(double value, double tolerance) {
    return doctest::Approx(value).epsilon(tolerance).scale(1e-300);
}

/// Whether `action` throws InvalidInput with these words in its message.
template <class Action>
bool refuses(const Action& action, const std::string& words) {
    try {
        static_cast<void>(action());
    } catch (const InvalidInput& error) {
        if (std::string(error.what()).find(words) != std::string::npos) return true;
        MESSAGE("the message was: ", std::string(error.what()));
    }
    return false;
}

}  // namespace flowsplit::test
