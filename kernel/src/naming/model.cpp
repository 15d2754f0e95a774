#include "naming/model.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include <fmt/core.h>

#include "muwarp/detail/mix.hpp"
#include "muwarp/errors.hpp"
#include "naming/process_table.hpp"

namespace muwarp {

ProcessId ProcessRange::operator[](std::uint64_t index) const {
    if (index >= count)
        throw std::out_of_range(fmt::format("index {} in a range of {} processes", index, count));
    return first + index;
}

namespace detail {
namespace {

constexpr ProcessId spawned_bit = ProcessId{1} << 63;
constexpr int pool_shift = 62;
constexpr int creator_shift = 32;

Mode mode_under(Sync sync, Mode declared, Rollback rollback) {
    if (rollback == Rollback::none || sync == Sync::sequential || sync == Sync::conservative)
        return Mode::conservative;
    return sync == Sync::optimistic ? Mode::optimistic : declared;
}

void no_handler(Context& /*context*/, void* /*state*/, const void* /*payload*/) {
    throw std::invalid_argument("the process has no handler for this type of event");
}

template <class Value>
Value look_up(const std::map<std::string, Value, std::less<>>& names, std::string_view name,
              std::string_view what) {
    const auto found = names.find(name);
    if (found == names.end()) throw InputError(fmt::format("no {} is named '{}'", what, name));
    return found->second;
}

template <class Value>
void require_unused(const std::map<std::string, Value, std::less<>>& names, const std::string& name) {
    if (names.contains(name)) throw InputError(fmt::format("the name '{}' is given twice", name));
}

}  // namespace

Model::Model(const Options& options, const Wiring& wiring)
    : options_(options), wiring_(wiring), kinds_(Event::first_user_type) {
    if (options.time_digits < 0 || options.time_digits > Time::max_digits) {
        throw InputError(fmt::format("time_digits must be from 0 to {}", Time::max_digits));
    }
    // A retraction for some of the clones is boxed.
    kinds_[Event::retraction_type].value = &payload_type<Ticks>;
    groups_ = {wiring.retired, wiring.reflector};
    for (const ValueType* const type : wiring.reflector_events) add_kind(*type);
}

void Model::require_open() const {
    if (sealed_) throw InputError("nothing can be declared once the simulation has started");
}

void Model::add_kind(const ValueType& type) {
    if (type_number(type) != unknown_type) return;
    numbers_.resize(std::max<std::size_t>(numbers_.size(), type.index + 1), unknown_type);
    numbers_[type.index] = static_cast<std::uint32_t>(kinds_.size());
    kinds_.push_back({&type});
}

Group& Model::add_group(const ProcessType& type, const Declaration& declaration) {
    require_open();
    require_unused(names_, declaration.name);
    if (options_.check_rollback && type.rollback != Rollback::none && type.value.fingerprint == nullptr &&
        type.value.matcher == nullptr && type.value.encode == nullptr) {
        throw InputError(fmt::format(
            "--check-rollback cannot compare two of {}: give it an operator== or a 'serialize' member",
            type.value.name()));
    }
    const Ticks lookahead = std::min(ticks(declaration.lookahead, "a lookahead"), last_tick);
    least_lookahead_ = std::min(least_lookahead_, lookahead);
    for (const auto& handled : type.handlers) add_kind(*handled.first);
    const auto type_index = static_cast<std::uint32_t>(std::ranges::find(types_, &type) - types_.begin());
    if (type_index == types_.size()) types_.push_back(&type);
    const bool realtime = declaration.realtime && options_.realtime > 0;
    return groups_.emplace_back(Group{
        .mode = realtime ? Mode::conservative : mode_under(options_.sync, declaration.mode, type.rollback),
        .lookahead = lookahead,
        .ample_delay = lookahead,
        .type = &type,
        .type_index = type_index,
        .name = declaration.name,
        .realtime = realtime});
}

void Model::give_addresses(std::uint64_t count) {
    groups_.back().range = {address_count_, count};
    address_count_ += static_cast<Address>(count);
    if (count > 0) addressed_groups_.push_back(static_cast<std::uint32_t>(groups_.size() - 1));
}

ProcessRange Model::add(const ProcessType& type, std::uint64_t count, const Declaration& declaration,
                        std::function<void(void*)> construct) {
    constexpr Address most = most_addresses - (2 * hosts_in_pool);
    if (count > most - process_count_)
        throw InputError(fmt::format("a model has at most {} processes", most));
    Group& group = add_group(type, declaration);
    group.construct = std::move(construct);
    group.prefetch = type.prefetch;
    group.in_record = type.value.trivially_copyable && type.rollback == Rollback::copy &&
                      type.value.size <= sizeof(Record::state) && type.value.align <= alignof(Record);
    group.keeps_trail = !group.in_record && (type.rollback == Rollback::periodic ||
                                             (type.rollback == Rollback::copy && type.rollback_is_open));
    give_addresses(count);
    process_count_ = address_count_;
    if (!group.name.empty()) names_.emplace(group.name, group.range);
    return group.range;
}

void Model::add_spawnable(const ProcessType& type, const Declaration& declaration) {
    if (spawnable(*type.value.info) != nullptr) {
        throw InputError(fmt::format("allow_spawn is called twice for {}", type.value.name()));
    }
    Group& group = add_group(type, declaration);
    group.spawnable = true;
    // By what was declared and not by how it is run, because a host's address orders events.
    group.host_pool = static_cast<std::uint32_t>(declaration.mode);
    group.birth = static_cast<std::uint32_t>(kinds_.size());
    spawnable_groups_.push_back(static_cast<std::uint32_t>(groups_.size() - 1));
    kinds_.push_back({&type.value, spawnable_groups_.back()});
}

Topic Model::add_topic(std::string name) {
    require_open();
    require_unused(topics_, name);
    const Topic topic{topic_count_++};
    if (!name.empty()) topics_.emplace(std::move(name), topic);
    return topic;
}

void Model::add_shared(std::uint32_t index, std::shared_ptr<const void> value) {
    require_open();
    shared_.resize(std::max<std::size_t>(shared_.size(), index + 1));
    if (shared_[index])
        throw InputError("a type is shared twice; wrap one of the values in a struct of its own");
    shared_[index] = std::move(value);
}

void Model::add_signals(SignalTable table) {
    require_open();
    if (signals_) throw InputError("a simulation has only one table of signals");
    signals_.emplace(std::move(table));
}

std::string Model::pack(const SignalValues& values) const {
    if (!signals_) throw InputError("signals are recorded, but Simulation::add_signals has declared none");
    return signals_->pack(values);
}

void Model::admit_to_graph(ProcessId id, double weight) {
    require_open();
    if (id >= process_count_) throw InputError(fmt::format("process {} has not been added", id));
    if (!std::isfinite(weight) || weight < 0) {
        throw InputError(
            fmt::format("a weight must be finite and not negative, but one of process {} is {}", id, weight));
    }
    declared_graph_.costs.resize(process_count_, 1);
}

void Model::connect(ProcessId one, ProcessId other, double traffic) {
    admit_to_graph(one, traffic);
    admit_to_graph(other, traffic);
    declared_graph_.edges.push_back({static_cast<Address>(one), static_cast<Address>(other), traffic});
}

void Model::set_cost(ProcessId id, double cost) {
    admit_to_graph(id, cost);
    declared_graph_.costs[id] = cost;
}

void Model::link(ProcessId from, ProcessId to, Time least_delay) {
    admit_to_graph(from, 1);
    admit_to_graph(to, 1);
    const Ticks delay = std::min(ticks(least_delay, "the delay of a link"), last_tick);
    if (from == to)
        throw InputError(
            fmt::format("a link from process {} to itself: such a send may have any delay", from));
    links_.add({static_cast<Address>(from), static_cast<Address>(to), delay});
    shortest_link_ = std::min(shortest_link_, delay);
}

// They stand for the traffic, unless the model has declared that too.
void Model::seal_links() {
    links_.seal(process_count_);
    const bool has_traffic = !declared_graph_.edges.empty();
    for (const Link& link : links_.all()) {
        Group& group = groups_[group_of(link.from)];
        group.ample_delay = std::max(group.ample_delay, link.delay);
        if (!has_traffic) declared_graph_.edges.push_back({link.from, link.to, 1});
    }
}

bool Model::any_in(const Group& group, const std::function<bool(const Group&)>& holds) const {
    if (group.type != wiring_.host.type) return holds(group);
    return std::ranges::any_of(spawnable_groups_, [&](std::uint32_t index) {
        return groups_[index].host_pool == group.host_pool && holds(groups_[index]);
    });
}

bool Model::has_effects(const Group& group) const {
    return any_in(group, [](const Group& each) {
        return each.type->rollback == Rollback::none && !each.type->rollback_is_open;
    });
}

bool Model::speculates(const Group& group, const TypeSet& barred) const {
    return group.mode == Mode::optimistic && !any_in(group, [&](const Group& each) {
               return each.type_index < barred.size() && barred[each.type_index];
           });
}

void Model::add_hosts(std::uint32_t pool) {
    std::optional<Ticks> lookahead;
    Mode mode = Mode::optimistic;
    for (const std::uint32_t index : spawnable_groups_) {
        const Group& group = groups_[index];
        if (group.host_pool != pool) continue;
        lookahead = std::min(lookahead.value_or(last_tick), group.lookahead);
        if (group.mode == Mode::conservative) mode = Mode::conservative;
    }
    if (!lookahead) return;
    Group& hosts = groups_.emplace_back(wiring_.host);
    hosts.mode = mode;
    hosts.lookahead = *lookahead;
    hosts.host_pool = pool;
    give_addresses(hosts_in_pool);
    hosts_[pool] = groups_.back().range;
}

void Model::seal() {
    sealed_ = true;
    if (!declared_graph_.costs.empty()) declared_graph_.costs.resize(process_count_, 1);
    seal_links();
    for (Group& group : groups_) {
        if (group.entry != nullptr) continue;  // the kernel's own
        group.handlers.assign(kinds_.size(), no_handler);
        for (const auto& [type, handler] : group.type->handlers) group.handlers[type_number(*type)] = handler;
        wiring_.wrap(options_, group);
    }
    for (std::uint32_t pool = 0; pool < hosts_.size(); ++pool) add_hosts(pool);
    ties_ = TieOrder(options_, address_count_);
    for (Group& group : groups_) group.unsaved_entry = group.entry != group.saver ? group.entry : nullptr;
}

std::uint32_t Model::group_of(Address address) const {
    return *std::ranges::partition_point(addressed_groups_, [&](std::uint32_t group) {
        return groups_[group].range.first + groups_[group].range.count <= address;
    });
}

ProcessId Model::spawned_id(std::uint32_t pool, Address creator, std::uint32_t sequence,
                            std::uint32_t laps) const {
    if (laps > 0) {
        const std::uint64_t hosts = address_count_ - process_count_;
        const std::uint64_t spare = std::clamp(most_addresses - address_count_, 1U, most_aliases);
        creator =
            address_count_ + static_cast<Address>((((laps - 1) * hosts) + creator - process_count_) % spare);
    }
    return spawned_bit | ProcessId{pool} << pool_shift | ProcessId{creator} << creator_shift | sequence;
}

std::optional<Address> Model::address_of(ProcessId id) const {
    if (id < process_count_) return static_cast<Address>(id);
    const ProcessRange hosts = hosts_[(id >> pool_shift) & 1U];
    const auto creator = static_cast<Address>(id >> creator_shift) & most_addresses;
    if (id < spawned_bit || hosts.count == 0 ||
        creator >= std::min(address_count_ + most_aliases, most_addresses))
        return std::nullopt;
    return static_cast<Address>(hosts.first + (mix(id) % hosts_in_pool));
}

const Group* Model::spawnable(const std::type_info& type) const {
    const auto found = std::ranges::find_if(
        spawnable_groups_, [&](std::uint32_t group) { return *groups_[group].type->value.info == type; });
    return found == spawnable_groups_.end() ? nullptr : &groups_[*found];
}

ProcessRange Model::find(std::string_view name) const {
    return look_up(names_, name, "process");
}

Topic Model::topic(std::string_view name) const {
    return look_up(topics_, name, "topic");
}

Time Model::time(Ticks ticks) const {
    return ticks > last_tick ? Time::never()
                             : Time::from_ticks(static_cast<std::int64_t>(ticks), options_.time_digits);
}

Ticks Model::ticks(Time time, std::string_view what) const {
    // The usual case, without a comparison between two resolutions.
    if (time.digits() == options_.time_digits && time >= this->time(0) && time <= this->time(last_tick))
        return static_cast<Ticks>(time.ticks(options_.time_digits));
    if (time == Time::never()) return Key::never().time;
    if (time < Time{} || time > this->time(last_tick)) {
        throw InputError(fmt::format("{} must be from 0 to {}, not {}", what,
                                     to_string(this->time(last_tick)), to_string(time)));
    }
    return static_cast<Ticks>(time.ticks(options_.time_digits));
}

}  // namespace detail
}  // namespace muwarp
