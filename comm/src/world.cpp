#include "muwarp/comm/world.hpp"

#include <mpi.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <utility>

#include "mpi_network.hpp"
#include "muwarp/comm/machine.hpp"

namespace muwarp::detail {
namespace {

class LoneWorld final : public World {
public:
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

Share measure_share(MPI_Comm communicator) {
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    const std::vector<int> allowed = allowed_cores();
    std::vector<int> users(allowed.size());
    MPI_Allreduce(allowed.data(), users.data(), mpi_count(users.size()), MPI_INT, MPI_SUM, machine);
    const Rank machine_ranks = ask(MPI_Comm_size, machine);
    MPI_Comm_free(&machine);
    return share_of_machine(allowed, users, machine_ranks);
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
          network_(communicator_) {}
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
        int size = mpi_count(mine.size());
        MPI_Bcast(&size, 1, MPI_INT, 0, communicator_);
        mine.resize(static_cast<std::size_t>(size));
        MPI_Bcast(mine.data(), size, MPI_CHAR, 0, communicator_);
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
        if (ranks_ > 1) MPI_Abort(communicator_, status);
    }

private:
    MPI_Comm communicator_;
    Rank rank_;
    Rank ranks_;
    Share share_;
    MpiNetwork network_;
};

bool under_launcher() {
    constexpr std::array names{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"};
    return std::ranges::any_of(names, [](const char* name) { return std::getenv(name) != nullptr; });
}

void start_mpi() {
    // MPI's own threads inherit the mask, which leaves SIGTERM to threads whose masks we control.
    const SignalBlock block(SIGTERM);
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    // MPI_Finalize waits for every rank. A rank that fails skips it, so that the launcher ends the rest.
    on_exit(
        [](int status, void* /*unused*/) {
            if (status == 0 && !mpi_is(MPI_Finalized)) MPI_Finalize();
        },
        nullptr);
}

}  // namespace

std::shared_ptr<World> open_world(std::optional<std::int64_t> communicator) {
    if (communicator) return std::make_shared<MpiWorld>(MPI_Comm_f2c(static_cast<MPI_Fint>(*communicator)));
    if (!mpi_is(MPI_Initialized)) {
        if (!under_launcher()) return std::make_shared<LoneWorld>();
        start_mpi();
    }
    return std::make_shared<MpiWorld>(MPI_COMM_WORLD);
}

}  // namespace muwarp::detail
