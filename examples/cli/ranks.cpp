#include "ranks.hpp"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <numeric>
#include <thread>
#include <vector>

#include "base/text.hpp"

#ifdef FLOWSPLIT_WITH_MPI
#include <mpi.h>
#endif

namespace flowsplit::cli {
namespace {

using common::to_number;

/// Whether the launcher of Open MPI, MPICH or Slurm says that there are several ranks.
bool started_in_team() {
    for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
        if (const char* size = std::getenv(name)) return to_number<int>(size).value_or(1) > 1;
    }
    const char* tasks = std::getenv("SLURM_STEP_NUM_TASKS");
    return std::getenv("PMIX_RANK") != nullptr && (tasks == nullptr || to_number<int>(tasks).value_or(1) > 1);
}

}  // namespace

#ifdef FLOWSPLIT_WITH_MPI

namespace {

/// For each core of a machine, whether a process may run on it.
using CoreSet = std::array<bool, 1024>;

CoreSet cores_of([[maybe_unused]] int process) {
    CoreSet cores{};
#ifdef __linux__
    if (cpu_set_t allowed{}; sched_getaffinity(process, sizeof allowed, &allowed) == 0) {
        for (std::size_t core = 0; core < cores.size(); ++core) cores[core] = CPU_ISSET(core, &allowed);
        return cores;
    }
#endif
    std::fill_n(cores.begin(), std::min<std::size_t>(std::thread::hardware_concurrency(), cores.size()),
                true);
    return cores;
}

/// How many cores each of some processes gets, when each core goes to one of those that may run on it.
std::vector<std::size_t> deal_cores(std::span<const CoreSet> processes) {
    std::vector<std::size_t> shares(processes.size());
    for (std::size_t core = 0; core < CoreSet().size(); ++core) {
        std::size_t* poorest = nullptr;
        for (std::size_t i = 0; i < processes.size(); ++i) {
            if (processes[i][core] && (poorest == nullptr || shares[i] < *poorest)) poorest = &shares[i];
        }
        if (poorest != nullptr) ++*poorest;
    }
    return shares;
}

/// Sets the default number of threads, so that the ranks on a machine together have one for each core.
void share_cores(MPI_Comm machine, std::size_t own, common::Context& context) {
    const CoreSet mine = cores_of(getpid());
    std::vector<CoreSet> all(context.team.on_this_machine);
    MPI_Allgather(mine.data(), sizeof mine, MPI_BYTE, all.data(), sizeof mine, MPI_BYTE, machine);
    const std::vector<std::size_t> shares = deal_cores(all);
    if (std::getenv("OMP_NUM_THREADS") == nullptr)
        context.threads = static_cast<int>(std::max<std::size_t>(shares[own], 1));
    // The launcher may run on all that the job was given.
    const auto given = static_cast<std::size_t>(std::ranges::count(cores_of(getppid()), true));
    const std::size_t used = std::accumulate(shares.begin(), shares.end(), std::size_t{0});
    if (used < given && std::getenv("SLURM_STEP_ID") == nullptr) {
        common::warn("the ranks are bound to " + std::to_string(used) + " of this machine's " +
                     counted(given, "core") + "; to use all, start them with mpirun --bind-to none");
    }
}

void minimum_of_ranks(std::span<double> values) {
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Iallreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_MIN,
                   MPI_COMM_WORLD, &request);
    for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), done == 0;) {
        common::check_interrupt();
        std::this_thread::sleep_for(std::chrono::milliseconds(2));
    }
}

}  // namespace

void join_team(common::Context& context) {
    if (!started_in_team()) return;
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    const auto ask = [](auto question, MPI_Comm group) {
        int answer = 0;
        question(group, &answer);
        return static_cast<std::size_t>(answer);
    };
    if (ask(MPI_Comm_size, MPI_COMM_WORLD) == 1) {
        MPI_Finalize();
        return;
    }
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    context.team = {.rank = ask(MPI_Comm_rank, MPI_COMM_WORLD),
                    .size = ask(MPI_Comm_size, MPI_COMM_WORLD),
                    .on_this_machine = ask(MPI_Comm_size, machine),
                    .minimum = minimum_of_ranks};
    share_cores(machine, ask(MPI_Comm_rank, machine), context);
    MPI_Comm_free(&machine);
}

void leave_team(const common::Team& team, int status) {
    if (team.size == 1) return;
    if (status != 0) MPI_Abort(MPI_COMM_WORLD, status);
    MPI_Finalize();
}

#else

void join_team(common::Context& /*context*/) {
    if (started_in_team())
        throw common::UsageError("mpirun",
                                 "this flowsplit was built without MPI; install Open MPI and build it again");
}

void leave_team(const common::Team& /*team*/, int /*status*/) {}

#endif

}  // namespace flowsplit::cli
