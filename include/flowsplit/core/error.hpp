#pragma once

#include <stdexcept>
#include <string>

namespace flowsplit {

/// Thrown for a clip, flow or file that cannot be used. The message names the cause.
class InvalidInput : public std::invalid_argument {
public:
    using std::invalid_argument::invalid_argument;
};

/// Thrown for an option out of range. The message starts with the option's name, then a space.
class InvalidOption : public InvalidInput {
public:
    InvalidOption(const std::string& option, const std::string& problem)
        : InvalidInput(option + ' ' + problem) {}

    /// The name of the member at fault, such as "alpha1" or "max_iterations".
    [[nodiscard]] std::string option() const {
        const std::string message = what();
        return message.substr(0, message.find(' '));
    }
};

}  // namespace flowsplit
