#include "study/farm.hpp"

#include <poll.h>
#include <sys/resource.h>

#include <algorithm>
#include <utility>

#include "engine/collectives.hpp"
#include "muwarp/detail/second_signal.hpp"
#include "muwarp/errors.hpp"

namespace muwarp::detail::study {

// With several ranks, a file that one has open may be unknown to rank 0.
Farm::Farm(World& world, Work work, std::function<bool()> wants_stop)
    : world_(world), work_(std::move(work)), wants_stop_(std::move(wants_stop)), files_(world.ranks() == 1) {
    // Each child takes a few descriptors, and a large machine has more cores than the usual limit allows for.
    if (rlimit limit{}; getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = std::clamp<rlim_t>(1U << 14, limit.rlim_cur, limit.rlim_max);
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

void Farm::serve() {
    while (!leaves_) {
        nap();
        while (const auto order = receive()) obey(decode<Order>(*order));
        for (const Report& report : collect()) send(0, encoded(report));
    }
    world_.drain();
}

void Farm::start(Rank rank, const Job& job) {
    give(rank, {Order::Kind::start, job});
}

void Farm::stop_from(std::uint64_t index) {
    for (Rank rank = 0; rank < world_.ranks(); ++rank) give(rank, {Order::Kind::stop_from, {.index = index}});
}

void Farm::dismiss() {
    for (Rank rank = 1; rank < world_.ranks(); ++rank) give(rank, {Order::Kind::leave, {}});
    world_.drain();
}

std::vector<Farm::Report> Farm::wait() {
    nap();
    std::vector<Report> reports = collect();
    while (const auto report = receive()) reports.push_back(decode<Report>(*report));
    return reports;
}

void Farm::give(Rank rank, const Order& order) {
    rank == 0 ? obey(order) : send(rank, encoded(order));
}

void Farm::obey(const Order& order) try {
    const Job& job = order.job;
    if (order.kind == Order::Kind::start && wants_stop_()) {
        unstarted_.push_back({job.index, {Fate::Kind::interrupted}});
    } else if (order.kind == Order::Kind::start) {
        std::optional<int> core;
        if (!idle_cores_.empty()) core = idle_cores_.extract(idle_cores_.begin()).value();
        children_.try_emplace(job.index, files_, core,
                              [&](const Child::Tell& tell) { return work_(job, tell); });
    } else if (order.kind == Order::Kind::stop_from) {
        for (auto each = children_.lower_bound(job.index); each != children_.end(); ++each)
            each->second.stop();
    } else {
        leaves_ = true;
    }
} catch (const RunError& error) {
    unstarted_.push_back({order.job.index, {Fate::Kind::failed, error.what()}});
}

// A rank that waits in MPI spins, and takes a core from a replication. So it sleeps, and looks for messages
// less often the longer that nothing has happened.
void Farm::nap() {
    if (!unstarted_.empty()) return;
    using std::chrono::nanoseconds;
    constexpr nanoseconds shortest = std::chrono::microseconds(100);
    constexpr nanoseconds longest = std::chrono::milliseconds(50);
    const nanoseconds length =
        world_.ranks() == 1 ? longest
                            : std::clamp<nanoseconds>((Clock::now() - last_news_) / 16, shortest, longest);
    std::vector<pollfd> watched;
    watched.reserve(children_.size());
    for (const auto& [index, child] : children_) watched.push_back({child.descriptor(), POLLIN, 0});
    const timespec timeout{0, length.count()};
    ppoll(watched.data(), watched.size(), &timeout, nullptr);
}

std::vector<Farm::Report> Farm::collect() {
    std::vector<Report> reports = std::exchange(unstarted_, {});
    for (auto each = children_.begin(); each != children_.end();) {
        Child& child = each->second;
        if (wants_stop_()) child.stop();
        if (SecondSignal::number != 0) child.kill();
        std::optional<Fate> fate = child.fate();
        if (child.told()) told_ = child.told();
        // Whatever goes wrong after a signal is most likely its doing.
        if (fate && fate->kind != Fate::Kind::finished && wants_stop_()) fate->kind = Fate::Kind::interrupted;
        if (fate && fate->core) idle_cores_.insert(*fate->core);
        if (fate) reports.push_back({each->first, std::move(*fate)});
        each = fate ? children_.erase(each) : std::next(each);
    }
    return reports;
}

// MPI's first look may only take in what the second finds.
std::optional<std::string> Farm::receive() {
    Network* const network = world_.network();
    Buffer message;
    for (int look = 0; network != nullptr && look < 2; ++look) {
        if (!network->receive(message)) continue;
        last_news_ = Clock::now();
        return std::string(text_of(message.bytes()));
    }
    return std::nullopt;
}

void Farm::send(Rank rank, const std::string& bytes) {
    Buffer message;
    message.append(bytes_of(bytes));
    world_.network()->send(rank, message);
    last_news_ = Clock::now();
}

}  // namespace muwarp::detail::study
