#include <algorithm>
#include <csignal>
#include <thread>

#include "base/console.hpp"
#include "base/errors.hpp"
#include "base/team.hpp"
#include "commands/commands.hpp"

namespace flowsplit::cli {
namespace {

constexpr int failed = 1;
constexpr int misused = 2;

/// Users know a file by the name that it would have got, not by its hidden one.
std::string without_staging(std::string message) {
    for (std::size_t at = 0; (at = message.find(".flowsplit-", at)) != std::string::npos;) {
        const std::size_t slash = message.find('/', at);
        const std::string_view rest = std::string_view(message).substr(std::min(slash, message.size()));
        const std::size_t inner = rest.starts_with("/new/") ? 5 : rest.starts_with("/scratch/") ? 9 : 0;
        inner > 0 ? void(message.erase(at, slash + inner - at)) : void(++at);
    }
    return message;
}

int report_error(const std::string& message, int status) {
    if (pending_interrupt() != 0) return 128 + pending_interrupt();
    // An error that all ranks meet is told once: the first rank ends the others while they wait here.
    if (!team().leads()) std::this_thread::sleep_for(std::chrono::seconds(1));
    if (pending_interrupt() != 0) return status;
    say("error: " + (team().leads() ? "" : "rank " + std::to_string(team().rank) + ": ") +
        without_staging(message));
    return status;
}

int parse_and_run(int count, char** arguments) {
    CLI::App app("Splits the motion in a video into a steady and an oscillating part.", "flowsplit");
    app.set_version_flag("--version", "flowsplit " FLOWSPLIT_VERSION);
    app.require_subcommand(0, 1);
    app.get_formatter()->column_width(26);
    for (const auto add : subcommands) add(app);
    if (team().size > 1 && count > 1 && std::string_view(arguments[1]) != "decompose") {
        throw UsageError(arguments[1], "only decompose runs on several ranks; start this without mpirun");
    }
    try {
        app.parse(count, arguments);
    } catch (const CLI::Success& request) {
        return team().leads() ? app.exit(request) : 0;
    } catch (const CLI::ParseError& error) {
        const auto chosen = app.get_subcommands();
        const std::vector<std::string> unknown = app.remaining(true);
        const std::string problem =
            unknown.empty()
                ? error.what()
                : unknown[0] + ": no such " + (chosen.empty() ? "subcommand" : "flag or argument");
        return report_error(
            problem + "; see flowsplit " + (chosen.empty() ? "" : chosen[0]->get_name() + ' ') + "--help",
            misused);
    }
    return app.get_subcommands().empty()
               ? report_error("no subcommand was given; see flowsplit --help", misused)
               : 0;
}

int run(int count, char** arguments) {
    try {
        join_team();
        catch_interrupts();
        return parse_and_run(count, arguments);
    } catch (const UsageError& error) {
        return report_error(error.what(), misused);
    } catch (const InvalidOption& error) {
        std::string flag = "--" + error.option();
        std::ranges::replace(flag, '_', '-');
        return report_error(flag + ':' + (error.what() + error.option().size()), misused);
    } catch (const fs::filesystem_error& error) {
        const fs::path& path = error.path2().empty() ? error.path1() : error.path2();
        return report_error(system_failure(path, "use it", error.code().value()).what(), failed);
    } catch (const std::bad_alloc&) {
        return report_error(
            "out of memory; set --memory to what is free, or take less with --crop or --scale", failed);
    } catch (const std::exception& error) {
        return report_error(error.what(), failed);
    }
}

}  // namespace
}  // namespace flowsplit::cli

int main(int count, char** arguments) {  // NOLINT(bugprone-exception-escape): only if even the message fails.
    namespace cli = flowsplit::cli;
    const int status = cli::run(count, arguments);
    if (status > 128) {
        // Dying of the signal tells a shell to stop the script that it is running, too.
        if (cli::team().leads())
            cli::say(
                "interrupted; earlier results are unchanged, and the same command takes over any finished "
                "windows");
        std::raise(cli::pending_interrupt());
    }
    cli::leave_team(status);
    return status;
}
