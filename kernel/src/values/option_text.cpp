#include "values/option_text.hpp"

#include <fmt/format.h>

namespace muwarp::detail {
namespace {

std::string policy_name(SendPolicy policy) {
    if (policy.limit() == UINT64_MAX) return "optimistic";
    return policy.limit() == 0 ? "conservative" : fmt::format("limited:{}", policy.limit());
}

}  // namespace

const std::vector<std::string>& sync_names() {
    static const std::vector<std::string> names{"sequential", "conservative", "optimistic", "mixed", "auto"};
    return names;
}

const std::vector<std::string>& balance_names() {
    static const std::vector<std::string> names{"off", "metis", "min-max"};
    return names;
}

const std::vector<std::string>& cloning_names() {
    static const std::vector<std::string> names{"incremental", "full"};
    return names;
}

const std::vector<std::string>& tie_names() {
    static const std::vector<std::string> names{"sender", "random"};
    return names;
}

std::map<std::string, std::string> flags_of(const Options& options) {
    return {{"--end", to_string(options.end)},
            {"--seed", std::to_string(options.seed)},
            {"--ties", tie_names()[static_cast<std::size_t>(options.ties)]},
            {"--warm-up", to_string(options.warm_up)},
            {"--threads", options.threads > 0 ? std::to_string(options.threads) : "auto"},
            {"--sync", sync_names()[static_cast<std::size_t>(options.sync)]},
            {"--send-policy", policy_name(options.send_policy)},
            {"--window", options.window ? to_string(*options.window) : "auto"},
            {"--partition", options.partition},
            {"--balance", balance_names()[static_cast<std::size_t>(options.balance)]},
            {"--balance-threshold",
             options.balance_threshold ? fmt::to_string(*options.balance_threshold) : "auto"},
            {"--keep-threads", fmt::to_string(options.keep_threads)},
            {"--memory-limit", options.memory_limit > 0 ? std::to_string(options.memory_limit) : "auto"},
            {"--check-rollback", fmt::to_string(options.check_rollback)},
            {"--clone-mode", cloning_names()[static_cast<std::size_t>(options.cloning)]},
            {"--realtime", options.realtime > 0 ? fmt::to_string(options.realtime) : ""},
            {"--realtime-from", to_string(options.realtime_from)},
            {"--deadline", to_string(options.deadline)},
            {"--control", options.control},
            {"--steering-log", options.steering_log},
            {"--replay", options.replay},
            {"--output", options.output},
            {"--trace", fmt::to_string(options.trace)},
            {"--process-table", fmt::to_string(options.process_table)},
            {"--checkpoint", options.checkpoint},
            {"--checkpoint-every", options.checkpoint_every ? to_string(*options.checkpoint_every) : ""},
            {"--resume", options.resume},
            {"--save-graph", options.save_graph},
            {"--save-partition", options.save_partition}};
}

}  // namespace muwarp::detail
