#pragma once

#include <cerrno>
#include <exception>
#include <filesystem>
#include <stdexcept>
#include <string>

namespace flowsplit::common {

namespace fs = std::filesystem;

// A message names the file or flag, the cause and, after a semicolon, the cure.

/// Bad input or a failed write: exit status 1. The library's InvalidInput counts as one.
class Failure : public std::runtime_error {
public:
    Failure(const fs::path& file, const std::string& problem)
        : std::runtime_error((file == "-" ? "standard input" : file.string()) + ": " + problem) {}
};

/// The Failure of a file that is empty, truncated or corrupt.
inline Failure damaged(const fs::path& file, const std::string& problem) {
    return {file, problem + "; copy or export it again"};
}

/// The same, for a file of which --allow-damaged reads the rest.
inline Failure partly_damaged(const fs::path& file, const std::string& problem) {
    return {file, problem + "; copy or export it again, or read what is left with --allow-damaged"};
}

/// Bad usage: exit status 2. The library's InvalidOption counts as one, under the flag of the same name.
class UsageError : public std::runtime_error {
public:
    UsageError(const std::string& flag, const std::string& problem)
        : std::runtime_error(flag + ": " + problem) {}
};

/// Unwinds the stack of a job that was cancelled, so that unfinished output is removed.
class Interrupted : public std::runtime_error {
public:
    Interrupted() : std::runtime_error("interrupted") {}
};

/// The Failure of a system call, as "file: cannot <action>: <cause>; <cure>".
Failure system_failure(const fs::path& file, const std::string& action, int code);
[[noreturn]] void throw_system_failure(const fs::path& file, const std::string& action, int code = errno);

/// The Failure of a file that needs a library which this build lacks. `package` is Debian's name for it.
inline Failure not_built_in(const fs::path& file, const std::string& library, const std::string& package,
                            const std::string& otherwise) {
    return {file, "it needs " + library + ", and this flowsplit was built without that; install " + package +
                      " or your system's equivalent and build flowsplit again, or " + otherwise};
}

/// What a user is told of an exception that ended a job.
struct Explanation {
    enum class Kind { usage, input, memory };

    Kind kind;
    std::string message;
};

Explanation explain(const std::exception_ptr& error);

}  // namespace flowsplit::common
