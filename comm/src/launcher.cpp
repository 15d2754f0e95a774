#include "launcher.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>

namespace muwarp::detail {

std::optional<Launcher> find_launcher() {
    const auto is_set = [](const char* name) { return std::getenv(name) != nullptr; };
    if (std::ranges::none_of(std::array{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"}, is_set))
        return std::nullopt;

    // An mpirun inside a Slurm job has the last word. PMIx gives no size, but any later rank shows enough.
    struct Sign {
        const char* name;
        long alone;
    };
    for (const Sign sign : {Sign{"OMPI_COMM_WORLD_SIZE", 1}, Sign{"PMI_SIZE", 1},
                            Sign{"SLURM_STEP_NUM_TASKS", 1}, Sign{"PMIX_RANK", 0}, Sign{"PMI_RANK", 0}}) {
        if (const char* const value = std::getenv(sign.name))
            return Launcher{std::strtol(value, nullptr, 10) > sign.alone,
                            std::string(sign.name) + '=' + value};
    }
    return Launcher{};
}

}  // namespace muwarp::detail
