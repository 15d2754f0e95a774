#pragma once

#include <array>
#include <atomic>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "muwarp/detail/mix.hpp"
#include "support/script.hpp"

namespace script {

using muwarp::ProcessId;
using muwarp::Rollback;
using muwarp::Time;
using muwarp::detail::mix;

inline Time ticks(std::int64_t count) {
    return Time::from_ticks(count, 0);
}

struct Stage {
    const Script* script;
    /// The oracle fills in the first; the kernel's run reads the second.
    std::set<std::uint64_t>* states_seen;
    const std::set<std::uint64_t>* states_possible;
    std::atomic<std::uint64_t>* commit_sum;
};

constexpr int topics = 3;
constexpr int spawned_lookahead = 1;

/// Nothing if the script has no such link. Between the halves of the ids they are long.
inline std::optional<int> link_between(const Script& script, ProcessId from, ProcessId to, ProcessId count) {
    const std::uint64_t hash = mix(mix(from + script.seed) + to);
    if (from == to || std::max(from, to) >= count || static_cast<int>(hash % 100) >= script.links)
        return std::nullopt;
    return script.shortest_link + static_cast<int>(hash / 100 % 3) +
           ((2 * from < count) == (2 * to < count) ? 0 : 8);
}

// One event type for each way that a payload travels.
struct Small {
    std::uint32_t energy = 0;
    std::uint32_t value = 0;
};
struct Wide {
    Small small;
    std::array<std::uint64_t, 3> more{};
};
struct Text {
    std::uint32_t energy = 0;
    std::string text;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& energy& text;
    }
};

template <class Handle>
struct Mind {
    std::uint64_t hash = 0;
    ProcessId friend_id = 0;
    Handle handle{};

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& hash& friend_id& handle;
    }
};

/// Does whatever the script allows, as its random stream and all that it has seen decide. So an event
/// that is run out of order, or again after a rollback, sends other events under the same keys.
template <class Context, class Handle, Rollback how>
struct Actor {
    using Events = muwarp::Events<Small, Wide, Text>;
    static constexpr Rollback rollback = how;
    struct Memo {
        Mind<Handle> mind;
        std::uint64_t note;
    };

    Mind<Handle> mind;
    std::vector<std::uint64_t> notes = std::vector<std::uint64_t>(3);
    /// For a spawned one.
    std::uint32_t inheritance = 0;

    void init(Context& ctx) {
        const Script& script = *ctx.template shared<Stage>().script;
        mind.hash = mix(ctx.self() + 1);
        if (script.publish > 0 && ctx.random().below(2) == 0)
            ctx.subscribe(muwarp::Topic(ctx.self() % topics));
        const bool spawned = ctx.self() >= ctx.process_count();
        ctx.send(ctx.self(), ticks(ctx.random().between(0, script.spread)),
                 Small{spawned ? inheritance : static_cast<std::uint32_t>(script.energy), 0});
    }

    Memo on(Context& ctx, const Small& event) { return act(ctx, event.energy, event.value); }
    Memo on(Context& ctx, const Wide& event) { return act(ctx, event.small.energy, event.more[2]); }
    Memo on(Context& ctx, const Text& event) { return act(ctx, event.energy, std::stoull(event.text)); }

    template <class Event>
    void undo(const Event& /*event*/, const Memo& memo) {
        mind = memo.mind;
        notes[mind.hash % notes.size()] = memo.note;
    }

    void finish(Context& ctx) const { ctx.log(std::to_string(digest())); }
    [[nodiscard]] std::uint64_t digest() const { return mix(mind.hash, notes[0] ^ mix(notes[1], notes[2])); }

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& mind& notes& inheritance;
    }

private:
    std::uint64_t draw(Context& ctx, std::uint64_t bound) const {
        const auto streams = static_cast<std::uint64_t>(ctx.template shared<Stage>().script->streams);
        const std::uint64_t which = (mind.hash + bound) % (streams + 1);
        return mix((which == 0 ? ctx.random() : ctx.random(std::to_string(which)))(), mind.hash) % bound;
    }
    bool happens(Context& ctx, int chance, int in = 100) const {
        return chance > 0 && draw(ctx, static_cast<std::uint64_t>(in)) < static_cast<std::uint64_t>(chance);
    }

    static int lookahead(Context& ctx, const Script& script) {
        ProcessId end = 0;
        for (const Script::Cast& cast : script.casts) {
            end += static_cast<ProcessId>(cast.count);
            if (ctx.self() < end) return cast.lookahead;
        }
        return spawned_lookahead;
    }
    Time delay(Context& ctx, const Script& script, ProcessId to = muwarp::no_process) const {
        const int least =
            link_between(script, ctx.self(), to, ctx.process_count()).value_or(lookahead(ctx, script));
        const auto extra =
            happens(ctx, script.no_delay) ? 0 : draw(ctx, static_cast<std::uint64_t>(script.spread) + 1);
        return ticks((to == ctx.self() ? 0 : least) + static_cast<std::int64_t>(extra));
    }

    Memo act(Context& ctx, std::uint32_t energy, std::uint64_t value) {
        const auto& stage = ctx.template shared<Stage>();
        const Script& script = *stage.script;
        const std::size_t index = mind.hash % notes.size();
        const std::uint64_t next = mix(mix(mind.hash + value, ctx.sender()),
                                       notes[index] + static_cast<std::uint64_t>(ctx.now().ticks(0)));
        if (stage.states_seen != nullptr) stage.states_seen->insert(next);
        if (stage.states_possible != nullptr && next % 4 == 0 && !stage.states_possible->contains(next)) {
            throw std::logic_error("an impossible state");
        }
        if (static_cast<int>(next % 1000) < script.fail) throw std::runtime_error("a failure in the script");

        const Memo memo{mind, notes[index]};
        ctx.save(mind);
        ctx.save(notes, index);
        mind.hash = next;
        notes[index] ^= value;
        use_services(ctx, stage);
        if (energy > 0) pass_on(ctx, script, energy - 1);
        return memo;
    }

    void use_services(Context& ctx, const Stage& stage) {
        const Script& script = *stage.script;
        if (happens(ctx, script.log)) {
            ctx.log(std::to_string(mind.hash));
            ctx.on_commit([sum = stage.commit_sum, hash = mind.hash] { *sum += hash; });
        }
        if (happens(ctx, script.retract) && ctx.retract(mind.handle)) ++mind.hash;
        if (happens(ctx, script.publish)) ctx.subscribe(muwarp::Topic(draw(ctx, topics)));
        if (happens(ctx, script.publish)) ctx.unsubscribe(muwarp::Topic(draw(ctx, topics)));
        if (happens(ctx, script.stop, 1000)) ctx.stop();
        if (happens(ctx, ctx.self() < ctx.process_count() ? script.retire / 4 : script.retire)) ctx.retire();
    }

    void pass_on(Context& ctx, const Script& script, std::uint32_t energy) {
        if (happens(ctx, script.retract)) mind.handle = send(ctx, script, 0);
        if (happens(ctx, script.publish)) {
            const auto topic = muwarp::Topic(draw(ctx, topics));
            ctx.publish(topic, delay(ctx, script), Text{0, std::to_string(mind.hash)});
        }
        if (happens(ctx, script.spawn)) {
            const std::uint32_t share = energy / 2;
            energy -= share;
            mind.friend_id = draw(ctx, 4) == 0 ? spawn<Rollback::reverse>(ctx, script, share)
                                               : spawn<Rollback::periodic>(ctx, script, share);
        }
        while (energy > 1 && happens(ctx, script.fan_out)) {
            const auto share = static_cast<std::uint32_t>(draw(ctx, energy / 2));
            send(ctx, script, share);
            energy -= share + 1;
        }
        send(ctx, script, energy);
    }

    template <Rollback child>
    ProcessId spawn(Context& ctx, const Script& script, std::uint32_t energy) const {
        Actor<Context, Handle, child> actor;
        actor.inheritance = energy;
        return ctx.spawn(delay(ctx, script), actor);
    }

    Handle send(Context& ctx, const Script& script, std::uint32_t energy) const {
        const std::uint64_t whom = draw(ctx, 8);
        ProcessId to = whom < 2 ? ctx.self() : draw(ctx, ctx.process_count());
        if (whom == 2 && script.spawn > 0) to = mind.friend_id;
        const Time after = delay(ctx, script, to);
        const auto priority = static_cast<muwarp::Priority>(static_cast<int>(draw(ctx, 3)) - 1);
        const Small small{energy, static_cast<std::uint32_t>(mind.hash)};
        if (!happens(ctx, script.large_payload)) return ctx.send(to, after, small, priority);
        if (draw(ctx, 2) == 0) return ctx.send(to, after, Wide{small, {1, 2, mind.hash}}, priority);
        return ctx.send(to, after, Text{energy, std::to_string(mind.hash)}, priority);
    }
};

template <class Context, class Handle, class Simulation>
void declare(const Stage& stage, Simulation& sim) {
    const Script& script = *stage.script;
    sim.share(stage);
    for (const Script::Cast& cast : script.casts) {
        const auto count = static_cast<std::uint64_t>(cast.count);
        const muwarp::Declaration declaration{.lookahead = ticks(cast.lookahead), .mode = cast.mode};
        if (cast.rollback == Rollback::copy)
            sim.template add<Actor<Context, Handle, Rollback::copy>>(count, declaration);
        if (cast.rollback == Rollback::periodic)
            sim.template add<Actor<Context, Handle, Rollback::periodic>>(count, declaration);
        if (cast.rollback == Rollback::incremental)
            sim.template add<Actor<Context, Handle, Rollback::incremental>>(count, declaration);
        if (cast.rollback == Rollback::reverse)
            sim.template add<Actor<Context, Handle, Rollback::reverse>>(count, declaration);
    }
    ProcessId all = 0;
    for (const Script::Cast& cast : script.casts) all += static_cast<ProcessId>(cast.count);
    for (ProcessId pair = 0; script.links > 0 && pair < all * all; ++pair) {
        if (const auto delay = link_between(script, pair / all, pair % all, all))
            sim.link(pair / all, pair % all, ticks(*delay));
    }
    if (script.spawn > 0) {
        sim.template allow_spawn<Actor<Context, Handle, Rollback::periodic>>(
            {.lookahead = ticks(spawned_lookahead)});
        sim.template allow_spawn<Actor<Context, Handle, Rollback::reverse>>(
            {.lookahead = ticks(spawned_lookahead),
             .mode = script.seed % 2 == 0 ? muwarp::Mode::conservative : muwarp::Mode::optimistic});
    }
    for (int topic = 0; script.publish > 0 && topic < topics; ++topic) sim.add_topic();
}

/// Declares the script's model and drives it to its end.
template <class Context, class Handle, class Simulation>
void perform(const Stage& stage, Simulation& sim, Transcript& transcript) {
    const Script& script = *stage.script;
    declare<Context, Handle>(stage, sim);
    sim.on_log([&](Time time, ProcessId process, std::string_view text) {
        transcript.lines.push_back(to_string(time) + ' ' + std::to_string(process) + ' ' + std::string(text));
    });
    for (const int cut : script.cuts) {
        if (!sim.run_until(ticks(cut))) break;
        transcript.lines.push_back("cut at " + to_string(sim.now()));
        sim.send(0, sim.now(), Small{5, 0});
        sim.template for_each<Actor<Context, Handle, Rollback::periodic>>(
            [](ProcessId id, auto& actor) { actor.notes[0] += id; });
    }
    sim.run();
    transcript.commit_sum = *stage.commit_sum;
}

}  // namespace script
