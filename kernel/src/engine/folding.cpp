#include "engine/folding.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

#include "engine/collectives.hpp"
#include "engine/residents.hpp"

namespace muwarp::detail {
namespace {

/// The values of processes at consecutive addresses.
struct ValueRun {
    Address first;
    std::string_view values;
};

ValueRun take_run(Bytes& bytes) {
    const auto first = take<Address>(bytes);
    return {first, take_text(bytes)};
}

/// This rank's values. It measures them ahead of their turn, so that the ranks do that at the same time.
class OwnValues {
public:
    OwnValues(Kernel& kernel, const std::type_info& type, bool have_one_size,
              const std::function<void(const void*, std::string&)>& measure)
        : kernel_(kernel), type_(type), have_one_size_(have_one_size), measure_(measure) {}

    void measure_ahead(std::size_t bytes) {
        const Address end = kernel_.model().address_count();
        while (next_ < end && runs_.size() < bytes) {
            const Address first = std::exchange(next_, std::min(next_ + stretch, end));
            for_each_of_type(
                kernel_, type_, first, next_,
                [this](Address address, ProcessId /*id*/, const void* state) { add(address, state); });
            end_run();
        }
    }

    /// The address before which it has about so many bytes.
    [[nodiscard]] Address bound_after(std::size_t bytes) const {
        Bytes rest = runs_.bytes();
        while (!rest.empty() && runs_.size() - rest.size() < bytes) take_run(rest);
        return rest.empty() ? next_ : take_run(rest).first;
    }

    std::string take_before(Address bound) {
        Bytes rest = runs_.bytes();
        for (Bytes peek = rest; !peek.empty() && take_run(peek).first < bound;) rest = peek;
        std::string taken(text_of(runs_.bytes().first(runs_.size() - rest.size())));
        runs_.consume(taken.size());
        return taken;
    }

private:
    static constexpr Address stretch = 2048;

    void add(Address address, const void* state) {
        if (address > last_ + 1) end_run();
        if (run_.empty()) first_ = address;
        last_ = address;
        if (have_one_size_) {
            measure_(state, run_);
            return;
        }
        value_.clear();
        measure_(state, value_);
        encode(value_.size(), run_);
        run_ += value_;
    }

    void end_run() {
        if (run_.empty()) return;
        runs_.put(first_);
        put_text(runs_, run_);
        run_.clear();
    }

    Kernel& kernel_;
    const std::type_info& type_;
    bool have_one_size_;
    const std::function<void(const void*, std::string&)>& measure_;
    Address next_ = 0;
    Buffer runs_;
    Address first_ = 0;
    Address last_ = 0;
    std::string run_;
    std::string value_;
};

}  // namespace

void fold_processes(Kernel& kernel, const std::type_info& type, bool have_one_size,
                    const std::function<void(const void*, std::string&)>& measure,
                    const std::function<void(std::string_view)>& combine) {
    World& world = kernel.world();
    const std::size_t turn = std::clamp<std::size_t>((16U << 20) / world.ranks(), 1U << 14, 1U << 18);
    OwnValues own(kernel, type, have_one_size, measure);
    std::vector<ValueRun> runs;
    for (Address bound = 0; bound < kernel.model().address_count();) {
        own.measure_ahead(world.ranks() > 1 ? 32U << 20 : 1);
        bound = static_cast<Address>(world.least(own.bound_after(turn)));
        const std::vector<std::string> all = world.all_gather(own.take_before(bound));
        runs.clear();
        for (const std::string& each : all) {
            for (Bytes bytes = bytes_of(each); !bytes.empty();) runs.push_back(take_run(bytes));
        }
        std::ranges::stable_sort(runs, {}, &ValueRun::first);
        for (const ValueRun& run : runs) {
            for (Bytes values = bytes_of(run.values); !values.empty();)
                combine(have_one_size ? text_of(std::exchange(values, {})) : take_text(values));
        }
    }
}

std::uint64_t sum_processes(Kernel& kernel, const std::type_info& type,
                            const std::function<std::uint64_t(const void*)>& measure) {
    std::uint64_t own = 0;
    for_each_of_type(
        kernel, type, 0, kernel.model().address_count(),
        [&](Address /*address*/, ProcessId /*id*/, const void* state) { own += measure(state); });
    const std::vector<std::uint64_t> all = all_gather(kernel.world(), own);
    return std::accumulate(all.begin(), all.end(), std::uint64_t{0});
}

}  // namespace muwarp::detail
