#include "import/loader.hpp"

#include <algorithm>
#include <map>
#include <mutex>

#include "containment/guard.hpp"
#include "import/isolated_instance.hpp"

namespace muwarp::cosim {
namespace {

/// A fork must not catch another thread halfway through loading or unloading.
std::mutex loader_mutex;
/// A crash has left the system's loader locked.
bool loader_is_stuck = false;

/// What a process can have only one of.
std::set<std::string> claims_of(const Package& package) {
    std::set<std::string> claims(package.binary().companions.begin(), package.binary().companions.end());
    const Description& description = package.description();
    if (description.once_per_process) claims.insert(description.identifier + '/' + description.token);
    return claims;
}

}  // namespace

// An interpreter has one set of modules, and one lock for all threads.
std::set<const Package*> packages_to_isolate(const std::vector<const Package*>& instances) {
    std::map<std::string, int> claimants;
    for (const Package* package : instances) {
        for (const std::string& claim : claims_of(*package)) ++claimants[claim];
    }
    std::set<const Package*> isolated(instances.begin(), instances.end());
    std::erase_if(isolated, [&](const Package* package) {
        return package->binary().python == nullptr &&
               std::ranges::all_of(claims_of(*package),
                                   [&](const std::string& claim) { return claimants[claim] == 1; });
    });
    return isolated;
}

std::unique_ptr<Instance> open_instance(const std::shared_ptr<const Package>& package, const Shapes& shapes,
                                        const InstanceOptions& options, bool isolated, CallWatch& watch) {
    const std::scoped_lock lock(loader_mutex);
    std::unique_ptr<Instance> instance;
    std::vector<std::string> log;
    // A share that a crash left behind would keep the FMU's folder from being removed.
    const std::shared_ptr<const Package> unowned(std::shared_ptr<void>(), package.get());
    try {
        Guard::run(watch, log, [&] {
            Guard::note_call("dlopen");
            instance = isolated ? load_isolated_instance(unowned, shapes, options, watch)
                                : load_instance(unowned, shapes, options);
        });
    } catch (const Crash& crash) {
        loader_is_stuck |= !isolated;
        throw RunError(
            fmt::format("{}: its binary failed while it was loaded: {}", package->name(), crash.what()));
    }
    return instance;
}

void drop_instance(std::unique_ptr<Instance> instance, CallWatch& watch, std::vector<std::string>& log) {
    const std::scoped_lock lock(loader_mutex);
    if (loader_is_stuck) instance->abandon();
    try {
        Guard::run(watch, log, [&] {
            Guard::note_call("dlclose");
            instance.reset();
        });
    } catch (const Crash& crash) {
        loader_is_stuck = true;
        log.push_back(fmt::format("warning: its binary failed while it was unloaded: {}", crash.what()));
    }
}

}  // namespace muwarp::cosim
