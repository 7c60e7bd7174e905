#include "base/team.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <numeric>
#include <thread>
#include <vector>

#include "base/console.hpp"
#include "base/errors.hpp"
#include "base/machine.hpp"
#include "base/text.hpp"

#ifdef FLOWSPLIT_WITH_MPI
#include <mpi.h>
#endif
#ifdef _OPENMP
#include <omp.h>
#endif

namespace flowsplit::cli {
namespace {

Team this_team;

/// Whether the launcher of Open MPI, MPICH or Slurm says that there are several ranks.
bool started_in_team() {
    for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
        if (const char* size = std::getenv(name)) return to_number<int>(size).value_or(1) > 1;
    }
    const char* tasks = std::getenv("SLURM_STEP_NUM_TASKS");
    return std::getenv("PMIX_RANK") != nullptr && (tasks == nullptr || to_number<int>(tasks).value_or(1) > 1);
}

}  // namespace

const Team& team() { return this_team; }

std::size_t team_sum(std::size_t count) {
    std::vector<double> negated(team().size);
    negated[team().rank] = -static_cast<double>(count);
    team_minimum(negated);
    return static_cast<std::size_t>(-std::accumulate(negated.begin(), negated.end(), 0.0));
}

void team_barrier() { team_sum(0); }

#ifdef FLOWSPLIT_WITH_MPI

namespace {

/// Sets the default number of threads, so that the ranks on a machine together have one for each core.
void share_cores(MPI_Comm machine, std::size_t own) {
    const CoreSet mine = cores_of(getpid());
    std::vector<CoreSet> all(this_team.on_this_machine);
    MPI_Allgather(mine.data(), sizeof mine, MPI_BYTE, all.data(), sizeof mine, MPI_BYTE, machine);
    const std::vector<std::size_t> shares = deal_cores(all);
#ifdef _OPENMP
    if (std::getenv("OMP_NUM_THREADS") == nullptr)
        omp_set_num_threads(static_cast<int>(std::max<std::size_t>(shares[own], 1)));
#endif
    // The launcher may run on all that the job was given.
    const auto given = static_cast<std::size_t>(std::ranges::count(cores_of(getppid()), true));
    const std::size_t used = std::accumulate(shares.begin(), shares.end(), std::size_t{0});
    if (this_team.leads() && used < given && std::getenv("SLURM_STEP_ID") == nullptr) {
        warn("the ranks are bound to " + std::to_string(used) + " of this machine's " +
             counted(given, "core") + "; to use all, start them with mpirun --bind-to none");
    }
}

}  // namespace

void join_team() {
    if (!started_in_team()) return;
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    const auto ask = [](auto question, MPI_Comm group) {
        int answer = 0;
        question(group, &answer);
        return static_cast<std::size_t>(answer);
    };
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    this_team = {.rank = ask(MPI_Comm_rank, MPI_COMM_WORLD),
                 .size = ask(MPI_Comm_size, MPI_COMM_WORLD),
                 .on_this_machine = ask(MPI_Comm_size, machine)};
    if (this_team.size > 1) share_cores(machine, ask(MPI_Comm_rank, machine));
    MPI_Comm_free(&machine);
    if (this_team.size == 1) MPI_Finalize();
}

void team_minimum(std::span<double> values) {
    if (team().size == 1) return;
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Iallreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_MIN,
                   MPI_COMM_WORLD, &request);
    for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), done == 0;) {
        check_interrupt();
        std::this_thread::sleep_for(std::chrono::milliseconds(2));
    }
}

void leave_team(int status) {
    if (team().size == 1) return;
    if (status != 0) MPI_Abort(MPI_COMM_WORLD, status);
    MPI_Finalize();
}

#else

void join_team() {
    if (started_in_team()) {
        throw UsageError("mpirun",
                         "this flowsplit was built without MPI; install Open MPI and build it again");
    }
}

void team_minimum(std::span<double> /*values*/) {}

void leave_team(int /*status*/) {}

#endif

}  // namespace flowsplit::cli
