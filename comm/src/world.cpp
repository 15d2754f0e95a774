#include "muwarp/comm/world.hpp"

#include <mpi.h>

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "launcher.hpp"
#include "mpi_network.hpp"
#include "muwarp/comm/machine.hpp"

namespace muwarp::detail {
namespace {

class LoneWorld final : public World {
public:
    explicit LoneWorld(const Share& share) : share_(share) {}
    LoneWorld() {
        const std::vector<int> allowed = allowed_cores();
        share_ = share_of_machine(allowed, allowed, 1);
    }
    [[nodiscard]] Rank rank() const override { return 0; }
    [[nodiscard]] Rank ranks() const override { return 1; }
    [[nodiscard]] const Share& share() const override { return share_; }
    [[nodiscard]] bool launched() const override { return false; }
    Network* network() override { return nullptr; }
    void drain() override {}
    std::uint64_t least(std::uint64_t mine) override { return mine; }
    std::string broadcast(std::string mine) override { return mine; }
    std::vector<std::string> all_gather(const std::string& mine) override { return {mine}; }
    std::vector<std::string> exchange(std::vector<std::string> to_each) override { return to_each; }
    void abort(int /*status*/) override {}

private:
    Share share_;
};

bool mpi_is(int (*query)(int*)) {
    int answer = 0;
    query(&answer);
    return answer != 0;
}

Rank ask(int (*query)(MPI_Comm, int*), MPI_Comm communicator) {
    int answer = 0;
    query(communicator, &answer);
    return static_cast<Rank>(answer);
}

// A private copy keeps our messages apart from the application's, and our errors fatal.
MPI_Comm duplicate(MPI_Comm communicator) {
    MPI_Comm copy = MPI_COMM_NULL;
    MPI_Comm_dup(communicator, &copy);
    MPI_Comm_set_errhandler(copy, MPI_ERRORS_ARE_FATAL);
    return copy;
}

/// MPI's state is the whole process's.
bool started_mpi = false;
bool has_parted = false;
/// Of a fork that has left the ranks.
std::optional<Share> share_alone;

Share::Threads threads_granted() {
    int level = 0;
    MPI_Query_thread(&level);
    if (level < MPI_THREAD_FUNNELED)
        return started_mpi ? Share::Threads::denied : Share::Threads::not_asked_for;
    return level > MPI_THREAD_FUNNELED || mpi_is(MPI_Is_thread_main) ? Share::Threads::allowed
                                                                     : Share::Threads::not_the_caller;
}

Share measure_share(MPI_Comm communicator) {
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    const std::vector<int> allowed = allowed_cores();
    std::vector<int> users(allowed.size());
    MPI_Allreduce(allowed.data(), users.data(), mpi_count(users.size()), MPI_INT, MPI_SUM, machine);
    const Rank machine_ranks = ask(MPI_Comm_size, machine);
    MPI_Comm_free(&machine);
    Share share = share_of_machine(allowed, users, machine_ranks);
    share.threads = threads_granted();
    return share;
}

/// One string for each rank, as MPI's collectives want them.
struct Pieces {
    explicit Pieces(std::vector<int> the_sizes) : sizes(std::move(the_sizes)) {
        std::size_t total = 0;
        for (const int size : sizes) {
            offsets.push_back(mpi_count(total));
            total += static_cast<std::size_t>(size);
        }
        joined.resize(total);
    }

    [[nodiscard]] std::vector<std::string> split() const {
        std::vector<std::string> each(sizes.size());
        for (std::size_t i = 0; i < each.size(); ++i)
            each[i].assign(joined.data() + offsets[i], static_cast<std::size_t>(sizes[i]));
        return each;
    }

    std::vector<int> sizes;
    std::vector<int> offsets;
    std::string joined;
};

class MpiWorld final : public World {
public:
    explicit MpiWorld(MPI_Comm communicator)
        : communicator_(duplicate(communicator)),
          rank_(ask(MPI_Comm_rank, communicator_)),
          ranks_(ask(MPI_Comm_size, communicator_)),
          share_(measure_share(communicator_)),
          network_(communicator_) {
        has_parted = false;
    }
    MpiWorld(const MpiWorld&) = delete;
    MpiWorld& operator=(const MpiWorld&) = delete;
    ~MpiWorld() override {
        if (!mpi_is(MPI_Finalized)) MPI_Comm_free(&communicator_);
    }

    [[nodiscard]] Rank rank() const override { return rank_; }
    [[nodiscard]] Rank ranks() const override { return ranks_; }
    [[nodiscard]] const Share& share() const override { return share_; }
    [[nodiscard]] bool launched() const override { return true; }
    Network* network() override { return ranks_ > 1 ? &network_ : nullptr; }
    void drain() override { network_.drain(); }

    std::uint64_t least(std::uint64_t mine) override {
        // As signed numbers in the same order, since some MPI libraries compare unsigned ones wrongly.
        constexpr std::uint64_t sign = std::uint64_t{1} << 63;
        mine ^= sign;
        MPI_Allreduce(MPI_IN_PLACE, &mine, 1, MPI_INT64_T, MPI_MIN, communicator_);
        return mine ^ sign;
    }

    std::string broadcast(std::string mine) override {
        constexpr std::uint64_t slice = 1U << 30;  // MPI counts in 32 bits
        std::uint64_t size = mine.size();
        MPI_Bcast(&size, 1, MPI_UINT64_T, 0, communicator_);
        mine.resize(size);
        for (std::uint64_t sent = 0; sent < size; sent += slice)
            MPI_Bcast(mine.data() + sent, mpi_count(std::min(slice, size - sent)), MPI_CHAR, 0,
                      communicator_);
        return mine;
    }

    std::vector<std::string> all_gather(const std::string& mine) override {
        const int size = mpi_count(mine.size());
        std::vector<int> sizes(ranks_);
        MPI_Allgather(&size, 1, MPI_INT, sizes.data(), 1, MPI_INT, communicator_);
        Pieces in(std::move(sizes));
        MPI_Allgatherv(mine.data(), size, MPI_CHAR, in.joined.data(), in.sizes.data(), in.offsets.data(),
                       MPI_CHAR, communicator_);
        return in.split();
    }

    std::vector<std::string> exchange(std::vector<std::string> to_each) override {
        std::vector<int> sizes(ranks_);
        for (Rank rank = 0; rank < ranks_; ++rank) sizes[rank] = mpi_count(to_each[rank].size());
        Pieces out(sizes);
        for (Rank rank = 0; rank < ranks_; ++rank)
            std::ranges::copy(std::exchange(to_each[rank], {}), out.joined.begin() + out.offsets[rank]);
        MPI_Alltoall(out.sizes.data(), 1, MPI_INT, sizes.data(), 1, MPI_INT, communicator_);
        Pieces in(std::move(sizes));
        MPI_Alltoallv(out.joined.data(), out.sizes.data(), out.offsets.data(), MPI_CHAR, in.joined.data(),
                      in.sizes.data(), in.offsets.data(), MPI_CHAR, communicator_);
        return in.split();
    }

    void abort(int status) override {
        // On any other communicator, MPICH waits for all its ranks to abort too.
        if (ranks_ > 1) MPI_Abort(MPI_COMM_WORLD, status);
    }

    void part() override {
        barrier();
        has_parted = ranks_ == ask(MPI_Comm_size, MPI_COMM_WORLD);
    }

private:
    MPI_Comm communicator_;
    Rank rank_;
    Rank ranks_;
    Share share_;
    MpiNetwork network_;
};

void start_mpi() {
    const SignalBlock inherited;  // by MPI's own threads
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    started_mpi = true;
    // MPI_Finalize waits for every rank. A rank that fails skips it, so that the launcher ends the rest.
    on_exit(
        [](int status, void* /*unused*/) {
            if ((status != 0 && !has_parted) || mpi_is(MPI_Finalized)) return;
            // A request to stop that is repeated now must not change the status.
            static_cast<void>(std::signal(SIGTERM, SIG_IGN));
            MPI_Finalize();
        },
        nullptr);
}

std::string library_name() {
    std::string name(MPI_MAX_LIBRARY_VERSION_STRING, '\0');
    int length = 0;
    MPI_Get_library_version(name.data(), &length);
    name.resize(name.find_first_of(std::string_view(",\n\0", 3)));
    std::ranges::replace(name, '\t', ' ');
    return name;
}

}  // namespace

std::shared_ptr<World> lone_world() {
    return share_alone ? std::make_shared<LoneWorld>(*share_alone) : std::make_shared<LoneWorld>();
}

void leave_ranks(const Share& share) {
    share_alone = share;
}

std::shared_ptr<World> open_world(std::optional<std::int64_t> communicator) {
    if (share_alone) return lone_world();
    if (communicator) return std::make_shared<MpiWorld>(MPI_Comm_f2c(static_cast<MPI_Fint>(*communicator)));
    static const std::optional<Launcher> launcher = find_launcher();
    if (!mpi_is(MPI_Initialized)) {
        if (!launcher) return lone_world();
        start_mpi();
    }
    if (launcher && launcher->started_several && ask(MPI_Comm_size, MPI_COMM_WORLD) == 1) {
        throw LaunchError(
            "the launcher has started several ranks (" + launcher->evidence +
            "), but each finds itself alone, and would run the whole simulation. The launcher is "
            "another MPI's: use that of the one that this program was built with, " +
            library_name());
    }
    return std::make_shared<MpiWorld>(MPI_COMM_WORLD);
}

}  // namespace muwarp::detail
