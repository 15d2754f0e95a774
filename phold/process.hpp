#pragma once

#include <bit>
#include <cstdint>
#include <type_traits>
#include <variant>
#include <vector>

#include <muwarp/context.hpp>

#include "models/work/work.hpp"
#include "parameters.hpp"
#include "topology.hpp"

namespace phold {

/// What all processes share.
struct Setting {
    Parameters parameters;
    Topology topology;
    std::uint64_t work_rounds = 0;
    /// For the first fifth of the ids.
    std::uint64_t skewed_work_rounds = 0;
};

struct Token {
    std::uint64_t value = 0;
};

/// A token with --payload-bytes.
struct Parcel {
    std::uint64_t value = 0;
    std::vector<std::uint8_t> bytes;
};

inline std::uint64_t hash_in(std::uint64_t hash, std::uint64_t value) {
    return (std::rotl(hash, 27) ^ value) * 0x2545F4914F6CDD1D;
}

[[gnu::noinline]] inline void send_parcel(muwarp::Context& context, muwarp::ProcessId to, muwarp::Time delay,
                                          std::uint64_t value, std::uint64_t bytes) {
    context.send(to, delay, Parcel{value, std::vector(bytes, static_cast<std::uint8_t>(value >> 56))});
}

/// The same model under each way of rolling back. If `has_memory`, each event also reads and changes
/// one of --state-bytes bytes.
template <muwarp::Rollback how, bool has_memory>
struct Process {
    using Events = muwarp::Events<Token, Parcel>;
    static constexpr muwarp::Rollback rollback = how;

    std::uint64_t hash = 0;
    [[no_unique_address]] std::conditional_t<has_memory, std::vector<std::uint8_t>, std::monostate> memory;

    void init(muwarp::Context& context) {
        const auto& setting = context.shared<Setting>();
        if constexpr (has_memory) memory.resize(setting.parameters.state_bytes);
        for (std::uint64_t i = 0; i < setting.parameters.events_per_lp; ++i)
            send(context, setting, context.self(), i);
    }

    /// Returns the hash from before, which is all that `undo` needs.
    std::uint64_t on(muwarp::Context& context, const Token& token) {
        const auto& setting = context.shared<Setting>();
        const muwarp::Time now = context.now();
        const std::uint64_t before = hash;
        if constexpr (how == muwarp::Rollback::incremental) context.save(hash);
        hash = hash_in(
            hash_in(hash_in(hash, static_cast<std::uint64_t>(now.ticks(now.digits()))), context.sender()),
            token.value);
        if constexpr (has_memory) {
            const std::size_t cell = cell_for(before);
            if constexpr (how == muwarp::Rollback::incremental) context.save(memory, cell);
            hash = hash_in(hash, memory[cell]);
            memory[cell] ^= stamp_for(before);
        }
        if (setting.parameters.work_ns > 0) {
            busy::work(5 * context.self() < context.process_count() ? setting.skewed_work_rounds
                                                                    : setting.work_rounds);
        }

        const bool leaves = context.random().bernoulli(setting.parameters.remote);
        send(context, setting,
             leaves ? setting.topology.draw(context.self(), context.random()) : context.self(), hash);
        return before;
    }

    std::uint64_t on(muwarp::Context& context, const Parcel& parcel) {
        std::uint64_t sum = 0;
        for (const std::uint8_t byte : parcel.bytes) sum += byte;
        return on(context, Token{hash_in(parcel.value, sum)});
    }

    template <class Event>
    void undo(const Event& /*event*/, std::uint64_t before) {
        hash = before;
        if constexpr (has_memory) memory[cell_for(before)] ^= stamp_for(before);
    }

    [[nodiscard]] std::uint64_t digest() const { return hash; }
    /// As much of the hash as a double holds.
    [[nodiscard]] muwarp::Published published() const { return {{"hash", static_cast<double>(hash >> 11)}}; }

private:
    [[nodiscard]] std::size_t cell_for(std::uint64_t value) const { return (value >> 8) % memory.size(); }
    static std::uint8_t stamp_for(std::uint64_t value) { return static_cast<std::uint8_t>(value >> 56) | 1U; }

    [[gnu::always_inline]] static void send(muwarp::Context& context, const Setting& setting,
                                            muwarp::ProcessId to, std::uint64_t value) {
        const Parameters& parameters = setting.parameters;
        muwarp::Time delay = parameters.lookahead + context.random().exponential(parameters.mean);
        if (parameters.quantum != muwarp::Time{}) {
            const muwarp::Time past = (context.now() + delay) % parameters.quantum;
            if (past != muwarp::Time{}) delay += parameters.quantum - past;
        }
        if (parameters.payload_bytes == 0) {
            context.send(to, delay, Token{value});
        } else {
            send_parcel(context, to, delay, value, parameters.payload_bytes);
        }
    }
};

}  // namespace phold
