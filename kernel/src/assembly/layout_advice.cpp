#include "assembly/layout_advice.hpp"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <mutex>
#include <vector>

#include <fmt/core.h>

#include "engine/collectives.hpp"
#include "muwarp/errors.hpp"

namespace muwarp::detail {

std::string crowding_warning(std::uint32_t threads, const Share& share, bool launched) {
    const std::string crowd = fmt::format("{} threads share the {} core{} that", threads, share.bound_cores,
                                          share.bound_cores == 1 ? "" : "s");
    if (threads > share.bound_cores && launched) {
        return fmt::format(
            "{} a rank is bound to; give mpirun '--map-by slot:PE={}' or '--bind-to none', or lower "
            "--threads",
            crowd, threads);
    }
    if (threads > share.bound_cores) return crowd + " this program may use; lower --threads";
    if (threads * share.machine_ranks > share.machine_cores) {
        return fmt::format(
            "{} ranks with {} thread{} each share a machine of {} cores; lower mpirun's -np or --threads",
            share.machine_ranks, threads, threads == 1 ? "" : "s", share.machine_cores);
    }
    return {};
}

std::uint32_t choose_threads(const Options& options, World& world) {
    if (options.threads > most_threads)
        throw InputError(fmt::format("--threads must be at most {}", most_threads));
    const std::vector<Share> shares = all_gather(world, world.share());
    const auto asked = all_gather(world, options.threads);
    if (std::ranges::count(asked, asked.front()) != std::ssize(asked)) {
        throw InputError("--threads must be the same on every rank");
    }

    std::uint32_t threads = options.threads;
    if (threads == 0) threads = std::min(std::ranges::min(shares, {}, &Share::cores).cores, most_threads);
    std::string warning;
    if (options.sync == Sync::sequential) {
        if (options.threads > 1 || world.ranks() > 1)
            warning = "--sync sequential runs everything on one worker";
        threads = 1;
    }
    const Share::Threads granted = std::ranges::max(shares, {}, &Share::threads).threads;
    if (threads > 1 && granted == Share::Threads::denied) {
        warning = "this MPI library does not grant MPI_THREAD_FUNNELED, so a rank can have only one thread";
        if (options.threads > 1) throw InputError(fmt::format("--threads {}: {}", options.threads, warning));
        threads = 1;
    } else if (threads > 1 && granted == Share::Threads::not_asked_for) {
        warning =
            "MPI was started for one thread, and may fail beside more; ask MPI_Init_thread for "
            "MPI_THREAD_FUNNELED";
    } else if (granted == Share::Threads::not_the_caller) {
        warning =
            "MPI may be called only by the thread that started it; drive the simulation from that one, or "
            "ask MPI_Init_thread for MPI_THREAD_SERIALIZED";
    }
    if (const char* const tasks = std::getenv("SLURM_STEP_NUM_TASKS");
        tasks != nullptr && !world.launched() && std::strtol(tasks, nullptr, 10) > 1) {
        warning = fmt::format(
            "each of Slurm's {} tasks runs a whole simulation; to share one, give srun --mpi=pmix", tasks);
    }
    for (const Share& share : shares) {
        if (warning.empty()) warning = crowding_warning(threads, share, world.launched());
    }
    static std::once_flag warned;
    if (!warning.empty() && world.rank() == 0)
        std::call_once(warned, [&] { fmt::print(stderr, "warning: {}\n", warning); });
    return threads;
}

}  // namespace muwarp::detail
