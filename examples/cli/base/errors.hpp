#pragma once

#include <cerrno>
#include <filesystem>
#include <stdexcept>
#include <string>

namespace flowsplit::cli {

namespace fs = std::filesystem;

// A message names the file or flag, the cause and, after a semicolon, the cure. main prints it on one line.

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

/// Unwinds the stack after Ctrl-C, so that unfinished output is removed.
class Interrupted : public std::runtime_error {
public:
    Interrupted() : std::runtime_error("interrupted") {}
};

/// The Failure of a system call, as "file: cannot <action>: <cause>; <cure>".
Failure system_failure(const fs::path& file, const std::string& action, int code);
[[noreturn]] void throw_system_failure(const fs::path& file, const std::string& action, int code = errno);

/// Makes Ctrl-C and requests to terminate wait for the next `check_interrupt`. A second one acts at once.
void catch_interrupts();

/// The signal that asked the program to stop, or 0.
int pending_interrupt();

/// Throws Interrupted if a signal is pending. Reading a frame and updating a progress bar call it.
void check_interrupt();

}  // namespace flowsplit::cli
