#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "muwarp/detail/event.hpp"
#include "muwarp/detail/mix.hpp"
#include "muwarp/options.hpp"
#include "muwarp/process.hpp"

namespace muwarp::detail {

/// What stands in a key's field for the sender. With Ties::sender that is its address.
///
/// With Ties::random the address goes through a permutation of 31 bits, which the seed, the time, the depth,
/// the priority and the target choose. So keys stay unique, one sender's events keep their order, and the
/// sender can be read back. The 32nd bit is clear only for the reflector, so that a publication comes before
/// whatever keys its subscribers draw. Digests and checkpoints depend on all of this.
class TieOrder {
public:
    /// As a target.
    static constexpr Address reflector = UINT32_MAX - 1;
    /// As a sender: the driver.
    static constexpr Address outside = UINT32_MAX;

    TieOrder() = default;
    TieOrder(const Options& options, Address address_count)
        : is_random_(options.ties == Ties::random),
          seed_(mix(~options.seed + golden_gamma)),
          address_count_(address_count),
          address_bits_(std::bit_width(address_count)) {}

    [[nodiscard]] bool is_random() const { return is_random_; }

    /// `plain` holds the address of the process `sender`.
    [[nodiscard]] Key key_for(const Key& plain, ProcessId sender, Address target) const {
        return is_random_ ? shuffled(plain, sender, target) : plain;
    }

    [[nodiscard]] Address sender_of(const Key& key, Address target) const {
        if (!is_random_) return key.sender();
        const std::uint64_t draw = draw_for(key, target);
        Address field = key.sender() & field_mask;
        for (std::size_t round = rounds; round-- > 0;)
            field = ((fold(field) * divisors[round]) ^ part_of(draw, round)) & field_mask;
        const Address address = field & ((Address{1} << address_bits_) - 1);
        return address == address_count_ ? outside : address;
    }

private:
    static constexpr Address field_mask = INT32_MAX;
    static constexpr std::size_t rounds = 3;
    static constexpr std::array<Address, rounds> factors{0x1CE4E5B9, 0x133111EB, 0x7F4A7C15};
    /// Their inverses. Each step of Newton's method doubles the bits that are right.
    static constexpr std::array<Address, rounds> divisors = [] {
        std::array<Address, rounds> inverses = factors;
        for (std::size_t round = 0; round < rounds; ++round) {
            for (int step = 0; step < 4; ++step) inverses[round] *= 2 - (factors[round] * inverses[round]);
        }
        return inverses;
    }();

    /// Its own inverse.
    static Address fold(Address field) { return field ^ (field >> 16); }
    static Address part_of(std::uint64_t draw, std::size_t round) {
        return static_cast<Address>(draw >> (16 * round));
    }

    [[nodiscard]] std::uint64_t draw_for(const Key& key, Address target) const {
        return mix(mix(key.time + seed_) + (key.rank() << 32 | target));
    }

    [[nodiscard]] Key shuffled(const Key& plain, ProcessId sender, Address target) const {
        const std::uint64_t draw = draw_for(plain, target);
        Address field = plain.sender();
        if (field == outside) {
            field = address_count_;
        } else if (sender != field) {
            // The bits that no address needs tell apart the spawned processes of one host.
            field |= static_cast<Address>(mix(sender + draw)) << address_bits_;
        }
        for (std::size_t round = 0; round < rounds; ++round)
            field = fold(((field ^ part_of(draw, round)) * factors[round]) & field_mask);
        return plain.with_sender(target == reflector ? field : field | ~field_mask);
    }

    bool is_random_ = false;
    std::uint64_t seed_ = 0;
    Address address_count_ = 0;
    unsigned address_bits_ = 0;
};

}  // namespace muwarp::detail
