#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "muwarp/detail/process_type.hpp"
#include "muwarp/options.hpp"
#include "naming/graph.hpp"
#include "naming/links.hpp"
#include "naming/signal_layout.hpp"
#include "naming/tie_order.hpp"

namespace muwarp::detail {

/// Processes that share a type and a declaration. Its size is a power of two, which each event's look-up
/// gains from.
struct alignas(64) Group {
    // A call passes through the wrappers that name the sender, time, trace, check and save, where there are
    // any, and ends in `handlers`. Each of these is the first wrapper from that point on.
    Handler entry = nullptr;
    Handler timer = nullptr;
    Handler tracer = nullptr;
    Handler checker = nullptr;
    Handler saver = nullptr;
    /// `entry`, unless that is the saver.
    Handler unsaved_entry = nullptr;
    /// By event type number.
    std::vector<Handler> handlers{};
    decltype(ProcessType::prefetch) prefetch = nullptr;
    /// The state is small and plain enough to live in its Record, and is saved with it.
    bool in_record = false;
    /// It may be saved periodically, so its Record has a Trail.
    bool keeps_trail = false;
    Mode mode = Mode::conservative;
    Ticks lookahead = last_tick;
    /// A send with this delay needs no look at the links: it is the lookahead, or the longest of them.
    Ticks ample_delay = last_tick;

    const ProcessType* type = nullptr;
    /// Its place in Model::types.
    std::uint32_t type_index = 0;
    std::function<void(void*)> construct = nullptr;
    std::string name{};
    /// Its addresses; none for a spawnable type.
    ProcessRange range{};
    bool spawnable = false;
    /// It is a real-time process in a paced run.
    bool realtime = false;
    /// For a spawnable type: which hosts it lives in. For hosts: which they are.
    std::uint32_t host_pool = 0;
    /// For a spawnable type: the type number of the event that carries a new process to its host.
    std::uint32_t birth = 0;

    /// The part of the call that follows a wrapper.
    [[nodiscard]] Handler after(Handler wrapper, std::uint32_t event_type) const {
        return wrapper != nullptr ? wrapper : handlers[event_type];
    }
};

/// A flag for each of Model::types. Those past its end are not in it.
using TypeSet = std::vector<bool>;

struct EventKind {
    const ValueType* value = nullptr;
    /// For a birth: the group of the new process.
    std::uint32_t born_into = 0;
};

/// What the floors above give a model for its dispatch tables.
struct Wiring {
    /// The kernel's own processes.
    Group retired;
    Group reflector;
    Group host;
    /// The events that reflectors add.
    std::array<const ValueType*, 2> reflector_events;
    /// Puts the wrappers in front of a declared group's handlers.
    void (*wrap)(const Options& options, Group& group);
};

/// All that a simulation declares. It is the same on every rank, and read-only once sealed.
///
/// Addresses are the declared processes' ids, then those of the hosts in which spawned processes live.
class Model {
public:
    static constexpr std::uint32_t retired_group = 0;
    static constexpr std::uint32_t reflector_group = 1;
    static constexpr Address most_addresses = (Address{1} << 30) - 1;
    static constexpr Address hosts_in_pool = 4096;
    static constexpr Address most_aliases = Address{1} << 24;
    static constexpr Address outside_address = TieOrder::outside;
    /// After the reflector's two. Checkpoints store these numbers.
    static constexpr std::uint32_t first_declared_type = Event::first_user_type + 2;
    /// No process type handles the event.
    static constexpr std::uint32_t unknown_type = UINT32_MAX;

    Model(const Options& options, const Wiring& wiring);

    ProcessRange add(const ProcessType& type, std::uint64_t count, const Declaration& declaration,
                     std::function<void(void*)> construct);
    void add_spawnable(const ProcessType& type, const Declaration& declaration);
    Topic add_topic(std::string name);
    void add_shared(std::uint32_t index, std::shared_ptr<const void> value);
    void add_signals(SignalTable table);
    void connect(ProcessId one, ProcessId other, double traffic);
    void set_cost(ProcessId id, double cost);
    void link(ProcessId from, ProcessId to, Time least_delay);
    /// Adds the kernel's own processes, and builds the handler tables.
    void seal();

    [[nodiscard]] const Options& options() const { return options_; }
    [[nodiscard]] Address process_count() const { return process_count_; }
    [[nodiscard]] Address address_count() const { return address_count_; }
    [[nodiscard]] std::uint32_t topic_count() const { return topic_count_; }
    [[nodiscard]] Ticks least_lookahead() const { return least_lookahead_; }
    /// Of any send to another process, on a link or not.
    [[nodiscard]] Ticks least_delay() const { return std::min(least_lookahead_, shortest_link_); }
    [[nodiscard]] const Links& links() const { return links_; }
    [[nodiscard]] const TieOrder& ties() const { return ties_; }

    /// Each once. The first stands for the kernel's own, and is null.
    [[nodiscard]] const std::vector<const ProcessType*>& types() const { return types_; }
    /// Tests the group, or for hosts the types that live in them.
    [[nodiscard]] bool any_in(const Group& group, const std::function<bool(const Group&)>& holds) const;
    /// Whether its handlers may have effects outside their process: it names Rollback::none.
    [[nodiscard]] bool has_effects(const Group& group) const;
    /// Whether a group speculates, while the types in `barred` do not.
    [[nodiscard]] bool speculates(const Group& group, const TypeSet& barred) const;

    [[nodiscard]] const std::vector<Group>& groups() const { return groups_; }
    [[nodiscard]] std::uint32_t group_of(Address address) const;
    /// Whether it holds any of the model's declared processes.
    [[nodiscard]] bool is_declared(const Group& group) const {
        return group.range.count > 0 && group.range.first < process_count_;
    }
    /// Null if the type is not spawnable.
    [[nodiscard]] const Group* spawnable(const std::type_info& type) const;
    /// Its bits are a 1, the pool of hosts (1), the creator's address (30) and its sequence number (32). A
    /// host whose sequence number has made `laps` stands there by an address that no process has.
    [[nodiscard]] ProcessId spawned_id(std::uint32_t pool, Address creator, std::uint32_t sequence,
                                       std::uint32_t laps) const;
    /// The address that events for `id` go to; nothing if no process can have that id. A spawned one hashes
    /// to its host.
    [[nodiscard]] std::optional<Address> address_of(ProcessId id) const;

    [[nodiscard]] const std::vector<EventKind>& kinds() const { return kinds_; }
    /// By type index.
    [[nodiscard]] std::span<const std::uint32_t> type_numbers() const { return numbers_; }
    [[nodiscard]] std::uint32_t type_number(const ValueType& type) const { return number_in(numbers_, type); }
    static std::uint32_t number_in(std::span<const std::uint32_t> numbers, const ValueType& type) {
        return type.index < numbers.size() ? numbers[type.index] : unknown_type;
    }

    /// Null if the model declares none.
    [[nodiscard]] const SignalLayout* signals() const { return signals_ ? &*signals_ : nullptr; }
    /// Throws an InputError if it declares none, or `values` do not fit them.
    [[nodiscard]] std::string pack(const SignalValues& values) const;

    /// Empty if the model declares none.
    [[nodiscard]] const Measurements& declared_graph() const { return declared_graph_; }

    [[nodiscard]] ProcessRange find(std::string_view name) const;
    [[nodiscard]] const auto& named_topics() const { return topics_; }
    [[nodiscard]] Topic topic(std::string_view name) const;
    [[nodiscard]] const std::vector<std::shared_ptr<const void>>& shared() const { return shared_; }

    [[nodiscard]] Time time(Ticks ticks) const;
    /// Rounded up; Key::never().time for Time::never(). Throws an InputError that names `what`.
    [[nodiscard]] Ticks ticks(Time time, std::string_view what) const;

private:
    void require_open() const;
    Group& add_group(const ProcessType& type, const Declaration& declaration);
    void give_addresses(std::uint64_t count);
    void add_kind(const ValueType& type);
    void admit_to_graph(ProcessId id, double weight);
    void add_hosts(std::uint32_t pool);
    void seal_links();

    Options options_;
    const Wiring& wiring_;
    std::vector<Group> groups_;
    std::vector<std::uint32_t> addressed_groups_;
    std::vector<std::uint32_t> spawnable_groups_;
    std::array<ProcessRange, 2> hosts_{};
    std::vector<EventKind> kinds_;
    std::vector<std::uint32_t> numbers_;
    std::vector<std::shared_ptr<const void>> shared_;
    std::map<std::string, ProcessRange, std::less<>> names_;
    std::map<std::string, Topic, std::less<>> topics_;
    std::optional<SignalLayout> signals_;
    std::vector<const ProcessType*> types_{nullptr};
    Measurements declared_graph_;
    Links links_;
    TieOrder ties_;
    Ticks shortest_link_ = last_tick;
    Address process_count_ = 0;
    Address address_count_ = 0;
    std::uint32_t topic_count_ = 0;
    Ticks least_lookahead_ = last_tick;
    bool sealed_ = false;
};

}  // namespace muwarp::detail
