#include <csignal>
#include <thread>

#include "ranks.hpp"
#include "result/result.hpp"
#include "subcommands.hpp"
#include "terminal.hpp"

namespace flowsplit::cli {
namespace {

using common::team;

constexpr int failed = 1;
constexpr int misused = 2;

int report_error(const std::string& message, int status) {
    if (pending_interrupt() != 0) return 128 + pending_interrupt();
    // An error that all ranks meet is told once: the first rank ends the others while they wait here.
    if (!team().leads()) std::this_thread::sleep_for(std::chrono::seconds(1));
    if (pending_interrupt() != 0) return status;
    say("error: " + (team().leads() ? "" : "rank " + std::to_string(team().rank) + ": ") + message);
    return status;
}

int parse_and_run(int count, char** arguments, common::Context& context, bool& quiet, int& outcome) {
    CLI::App app("Splits the motion in a video into a steady and an oscillating part.", "flowsplit");
    app.set_version_flag("--version", "flowsplit " + common::version_text);
    app.require_subcommand(0, 1);
    app.get_formatter()->column_width(26);
    add_subcommands(app, context, quiet, outcome);
    if (team().size > 1 && count > 1 && std::string_view(arguments[1]) != "decompose" &&
        std::string_view(arguments[1]) != "batch") {
        throw common::UsageError(arguments[1],
                                 "only decompose and batch run on several ranks; start this without mpirun");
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
    common::Context context;
    Terminal terminal(context);
    const common::InContext inside(context);
    int status = 0;
    int outcome = 0;  // That of a job which ran to its end.
    try {
        join_team(context);
        catch_interrupts();
        status = parse_and_run(count, arguments, context, terminal.quiet, outcome);
    } catch (const std::exception&) {
        const auto [kind, message] = common::explain(std::current_exception());
        status = report_error(message, kind == common::Explanation::Kind::usage ? misused : failed);
    }
    if (status > 128) {
        // Dying of the signal tells a shell to stop the script that it is running, too.
        if (team().leads())
            say("interrupted; earlier results are unchanged, and the same command takes over any finished "
                "windows or clips");
        std::raise(pending_interrupt());
    }
    leave_team(team(), status);
    return status != 0 ? status : outcome;
}

}  // namespace
}  // namespace flowsplit::cli

int main(int count, char** arguments) {  // NOLINT(bugprone-exception-escape): only if even the message fails.
    return flowsplit::cli::run(count, arguments);
}
