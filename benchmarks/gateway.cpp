// Times what a rank's first thread spends on the events that pass between ranks. One thread plays all.

#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include "muwarp/comm/endpoint.hpp"
#include "muwarp/muwarp.hpp"
#include "values/stopwatch.hpp"

namespace {

using namespace muwarp::detail;

/// Hands buffers over, and so costs next to nothing.
class Wire final : public Network {
public:
    Wire(std::deque<Wire>& all, std::vector<Buffer>& spare) : all_(all), spare_(spare) {}

    void send(Rank to, Buffer& message) override {
        all_[to].arrived_.push_back(std::exchange(message, {}));
        if (spare_.empty()) return;
        message = std::move(spare_.back());
        message.clear();
        spare_.pop_back();
    }
    bool receive(Buffer& message) override {
        if (arrived_.empty()) return false;
        spare_.push_back(std::exchange(message, std::move(arrived_.front())));
        arrived_.pop_front();
        return true;
    }
    [[nodiscard]] bool congested() const override { return false; }

private:
    std::deque<Wire>& all_;
    std::vector<Buffer>& spare_;
    std::deque<Buffer> arrived_;
};

class Cluster {
public:
    Cluster(Layout layout, std::uint64_t events) : layout_(layout), events_(events) {
        for (Rank rank = 0; rank < layout.ranks; ++rank)
            meshes_.emplace_back(layout, rank, ring_bytes_for(layout.threads),
                                 &wires_.emplace_back(wires_, spare_));
    }

    void run_round() {
        std::vector<std::uint64_t> left(layout_.workers(), events_);
        for (WorkerId open = layout_.workers(); open > 0;) {
            for (RankMesh& mesh : meshes_) {
                // The first thread comes last, and finds what the others have just written.
                for (std::uint32_t thread = 1; thread <= layout_.threads; ++thread) {
                    Endpoint& endpoint = mesh.endpoints()[thread % layout_.threads];
                    std::uint64_t& own = left[endpoint.id()];
                    const std::uint64_t sent = send(endpoint, own);
                    own -= sent;
                    if (sent > 0 && own == 0) timed(endpoint, [&] { endpoint.contribute({}); });
                    timed(endpoint, [&] {
                        endpoint.receive(sink_);
                        endpoint.flush();
                    });
                    if (own == 0 && endpoint.take_result()) --open;
                }
            }
        }
    }

    double first_seconds = 0;
    double other_seconds = 0;
    std::uint64_t received = 0;

private:
    /// As many as a step may run, each to any worker of another rank.
    std::uint64_t send(Endpoint& endpoint, std::uint64_t left) {
        const std::uint64_t count = endpoint.congested() ? 0 : std::min<std::uint64_t>(left, 256);
        const WorkerId after_own = layout_.first_of(layout_.rank_of(endpoint.id()) + 1);
        for (std::uint64_t i = 0; i < count; ++i) {
            const auto to =
                (after_own + random_.below(layout_.workers() - layout_.threads)) % layout_.workers();
            endpoint.outbox(static_cast<WorkerId>(to)).put(Event{});
        }
        return count;
    }

    template <class Work>
    void timed(const Endpoint& endpoint, const Work& work) {
        const Stopwatch stopwatch;
        work();
        (endpoint.id() % layout_.threads == 0 ? first_seconds : other_seconds) += stopwatch.seconds();
    }

    Layout layout_;
    std::uint64_t events_;
    std::vector<Buffer> spare_;
    std::deque<Wire> wires_;
    std::deque<RankMesh> meshes_;
    muwarp::Random random_{1};
    Endpoint::Sink sink_ = [this](Bytes records) { received += records.size() / sizeof(Event); };
};

}  // namespace

int main(int argc, char** argv) {
    std::uint32_t ranks = 8;
    std::uint32_t threads = 128;
    std::uint64_t events = 2000;
    muwarp::Program program(
        "Sends events between the workers of several ranks, without MPI. Reports the nanoseconds that the "
        "first\n"
        "threads spend for each event that they send or receive, and those of all other threads for each "
        "event.");
    program.flag("--ranks", ranks, "Ranks", 2, 1024);
    program.flag("--workers", threads, "Threads of each", 1, 1024);
    program.flag("--events", events, "That each sends in a round", 1);

    return program.launch(argc, argv, [&](muwarp::Launch& launch) {
        Cluster cluster({ranks, threads}, events);
        double least_first = INFINITY;
        double least_other = INFINITY;
        for (int round = 0; round < 7; ++round) {
            cluster.run_round();
            const auto count = static_cast<double>(std::exchange(cluster.received, 0));
            least_first = std::min(least_first, std::exchange(cluster.first_seconds, 0) * 1e9 / (2 * count));
            least_other = std::min(least_other, std::exchange(cluster.other_seconds, 0) * 1e9 / count);
        }
        const std::string summary = fmt::format(R"({{"first_thread_ns": {:.2f}, "other_threads_ns": {:.2f}}})"
                                                "\n",
                                                least_first, least_other);
        fmt::print("{}", summary);
        if (launch.given("--summary")) launch.write("--summary", summary);
    });
}
