#pragma once

#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <string>
#include <vector>

#include <fmt/core.h>

#include <muwarp/rti.hpp>

/// Random calls, and the callbacks that they must lead to. These are worked out from the standard's rules by
/// trying every entity on every object after every call, with classes as plain names.
namespace scenario {

using Names = std::set<std::string>;

/// A class inherits from those whose name begins its own. Each has a member for each letter of its name.
inline constexpr std::array<const char*, 5> classes{"A", "A.B", "A.B.C", "A.D", "E"};
inline constexpr std::size_t entities = 8;

inline Names members_of(const std::string& name) {
    Names members;
    for (std::size_t at = 0; at < name.size(); at += 2) members.insert(name.substr(at, 1));
    return members;
}

enum class Verb {
    publish,
    unpublish,
    subscribe,
    unsubscribe,
    listen,
    unlisten,
    create,
    move,
    update,
    erase,
    send
};

struct Call {
    /// When it takes effect, in seconds.
    int time = 0;
    std::size_t entity = 0;
    Verb verb = Verb::publish;
    std::string name{};
    Names members{};
    muwarp::Region region{};
    std::size_t object = 0;
};

class Scenario {
public:
    std::vector<Call> calls;
    /// For each entity, lines of "time what [#object]".
    std::array<std::multiset<std::string>, entities> expected;

    /// The calls of one time are expected in the order of their entities. If they `take_turns`, only one
    /// calls at each time, and any order of ties gives the same.
    Scenario(std::uint64_t seed, int length, bool take_turns = false) {
        muwarp::Random random(seed);
        for (int time = 3; time < length; ++time) {
            for (std::size_t entity = 0; entity < entities; ++entity) {
                if (take_turns && static_cast<std::size_t>(time) % entities != entity) continue;
                for (auto count = random.below(4); count > 0; --count) {
                    Call call = draw(random, time, entity);
                    if (!apply(call)) continue;
                    calls.push_back(call);
                    discover(time);
                }
            }
        }
    }

private:
    struct Interest {
        Names members;
        muwarp::Region region;
    };
    using Interests = std::map<std::string, Interest>;
    struct Object {
        std::size_t owner;
        std::string name;
        Names owned;
        muwarp::Region region;
        std::map<std::size_t, std::string> known_as{};
    };

    Call draw(muwarp::Random& random, int time, std::size_t entity) const {
        constexpr std::array<double, 11> weights{4, 0.3, 3, 1, 1, 0.5, 2, 2, 6, 0.7, 2};
        Call call{time, entity, static_cast<Verb>(random.choose(weights)),
                  classes.at(random.below(classes.size()))};
        if (call.verb >= Verb::move && call.verb <= Verb::erase) {
            call.object = SIZE_MAX;
            for (const auto& [number, object] : objects_) {
                if (object.owner != entity || (call.object != SIZE_MAX && random.bernoulli(0.5))) continue;
                call.object = number;
                call.name = object.name;
            }
        }
        for (const std::string& member : members_of(call.name)) {
            if (random.bernoulli(0.6)) call.members.insert(member);
        }
        const auto x = static_cast<std::uint32_t>(random.below(8));
        const auto y = static_cast<std::uint32_t>(random.below(8));
        if (random.bernoulli(0.8)) call.region = {{x, x + 4}, {y, y + 4}};
        return call;
    }

    /// Returns false if the call would break a rule.
    bool apply(Call& call) {
        const Names named = call.members.empty() ? members_of(call.name) : call.members;
        Names& published = published_.at(call.entity)[call.name];
        Interests& subscribed = subscribed_.at(call.entity);
        if (call.object == SIZE_MAX || (call.verb == Verb::create && published.empty())) return false;
        switch (call.verb) {
            case Verb::publish:
                published.insert(named.begin(), named.end());
                break;
            case Verb::unpublish:
                published.clear();
                for (auto& [number, object] : objects_) {
                    if (object.owner == call.entity && object.name == call.name) object.owned.clear();
                }
                break;
            case Verb::subscribe:
                subscribed[call.name].members.insert(named.begin(), named.end());
                subscribed[call.name].region = call.region;
                break;
            case Verb::unsubscribe:
                subscribed.erase(call.name);
                break;
            case Verb::listen:
                listening_.at(call.entity)[call.name] = {members_of(call.name), call.region};
                break;
            case Verb::unlisten:
                listening_.at(call.entity).erase(call.name);
                break;
            case Verb::create:
                call.object = calls.size();
                objects_.emplace(call.object, Object{call.entity, call.name, published, call.region});
                break;
            case Verb::move:
                objects_.at(call.object).region = call.region;
                break;
            case Verb::update:
                return update(call);
            case Verb::erase:
                for (const auto& [entity, name] : objects_.at(call.object).known_as)
                    expected.at(entity).insert(fmt::format("{} remove from {} #{}", call.time,
                                                           objects_.at(call.object).owner, call.object));
                objects_.erase(call.object);
                break;
            case Verb::send:
                send(call);
                break;
        }
        return true;
    }

    /// Each value is the number of its call.
    [[nodiscard]] std::string values(const Names& given, const Names& wanted) const {
        std::string text;
        for (const std::string& member : given) {
            if (wanted.contains(member)) text += fmt::format(" {}={}", member, calls.size());
        }
        return text;
    }

    static const Interests::value_type* nearest(const Interests& interests, const std::string& name) {
        const Interests::value_type* longest = nullptr;
        for (const auto& interest : interests) {
            if (name.starts_with(interest.first)) longest = &interest;
        }
        return longest;
    }

    bool update(const Call& call) {
        const Object& object = objects_.at(call.object);
        if (!std::ranges::includes(object.owned, call.members)) return false;
        for (const auto& [entity, name] : object.known_as) {
            const auto found = subscribed_.at(entity).find(name);
            if (found == subscribed_.at(entity).end() || !found->second.region.overlaps(object.region))
                continue;
            const std::string text = values(call.members, found->second.members);
            if (!text.empty())
                expected.at(entity).insert(
                    fmt::format("{} reflect from {}{} #{}", call.time, object.owner, text, call.object));
        }
        return true;
    }

    void send(const Call& call) {
        for (std::size_t entity = 0; entity < entities; ++entity) {
            const auto* const interest = nearest(listening_.at(entity), call.name);
            if (entity == call.entity || interest == nullptr ||
                !interest->second.region.overlaps(call.region))
                continue;
            expected.at(entity).insert(fmt::format("{} receive {} from {}{}", call.time, interest->first,
                                                   call.entity,
                                                   values(call.members, interest->second.members)));
        }
    }

    void discover(int time) {
        for (auto& [number, object] : objects_) {
            for (std::size_t entity = 0; entity < entities; ++entity) {
                const auto* const interest = nearest(subscribed_.at(entity), object.name);
                if (entity == object.owner || object.known_as.contains(entity) || interest == nullptr ||
                    !interest->second.region.overlaps(object.region) ||
                    values(object.owned, interest->second.members).empty()) {
                    continue;
                }
                object.known_as[entity] = interest->first;
                expected.at(entity).insert(
                    fmt::format("{} discover {} from {} #{}", time, interest->first, object.owner, number));
            }
        }
    }

    std::array<std::map<std::string, Names>, entities> published_;
    std::array<Interests, entities> subscribed_;
    std::array<Interests, entities> listening_;
    std::map<std::size_t, Object> objects_;
};

}  // namespace scenario
