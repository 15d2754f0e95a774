#include "muwarp/detail/fingerprint.hpp"

#include <array>
#include <memory>
#include <new>
#include <streambuf>

#include "muwarp/time.hpp"

namespace muwarp::detail {
namespace {

/// While it lives, it is where its thread's innermost archive for a fingerprint writes.
class Absorber final : public std::streambuf {
public:
    static inline thread_local Absorber* innermost = nullptr;

    explicit Absorber(Fingerprint& its_print) : print(its_print), outer_(std::exchange(innermost, this)) {}
    Absorber(const Absorber&) = delete;
    Absorber& operator=(const Absorber&) = delete;
    ~Absorber() override { innermost = outer_; }

    Fingerprint& print;
    Writer archive{*this, bare_archive};

protected:
    std::streamsize xsputn(const char* bytes, std::streamsize count) override {
        print.add_bytes(bytes, static_cast<std::size_t>(count));
        return count;
    }

private:
    Absorber* outer_;
};

std::uint64_t word_at(const std::byte* bytes, std::size_t count = sizeof(std::uint64_t)) {
    std::uint64_t word = 0;
    std::memcpy(&word, bytes, count);
    return word;
}

}  // namespace

void Fingerprint::add_bytes(const void* bytes, std::size_t count) {
    constexpr std::size_t word = sizeof(std::uint64_t);
    const auto* next = static_cast<const std::byte*>(bytes);
    if (count >= 16 * word) {
        // Chains that the processor can work on at once.
        std::array<std::uint64_t, 4> lanes{1, 2, 3, 4};
        for (; count >= sizeof lanes; count -= sizeof lanes, next += sizeof lanes) {
            lanes = {mix(lanes[0], word_at(next)), mix(lanes[1], word_at(next + word)),
                     mix(lanes[2], word_at(next + 2 * word)), mix(lanes[3], word_at(next + 3 * word))};
        }
        for (const std::uint64_t lane : lanes) add(lane);
    }
    for (; count >= word; count -= word, next += word) add(word_at(next));
    if (count > 0) add(word_at(next, count));
}

void Fingerprint::add_cleared(const void* bytes, std::size_t count, std::size_t align, void (*clear)(void*)) {
    const auto release = [align](void* block) { operator delete (block, std::align_val_t{align}); };
    const std::unique_ptr<void, decltype(release)> copy(operator new (count, std::align_val_t{align}),
                                                        release);
    std::memcpy(copy.get(), bytes, count);
    clear(copy.get());
    add_bytes(copy.get(), count);
}

// Undoing a sum by subtracting may leave an equal time at a finer resolution.
void Fingerprint::add_time(std::int64_t ticks, int digits) {
    static constexpr auto scales = [] {
        std::array<std::int64_t, Time::max_digits + 1> all{};
        for (std::size_t i = 0; i < all.size(); ++i)
            all[i] = power_of_ten(Time::max_digits - static_cast<int>(i));
        return all;
    }();
    // A member that was never initialised may hold anything.
    const Wide finest = Wide{ticks} * scales[static_cast<std::size_t>(digits) % scales.size()];
    add(static_cast<std::uint64_t>(finest));
    add(static_cast<std::uint64_t>(finest >> 64));
    if (is_exact) add(static_cast<std::uint64_t>(digits));
}

void Fingerprint::add_pointee(const void* pointee, bool is_shared, Add add_it) {
    constexpr int deepest = 1000;  // a long list must not overflow the stack
    if (depth_ >= deepest) {
        meet(Gap::unseen);
        return;
    }
    const std::uint64_t before = take();
    const bool had_gaps = std::exchange(has_gaps, false);
    open(Scope::pointee);
    Pointee own{add_it};
    // The entry is there before the hash is, which ends a cycle.
    const auto [entry, is_new] =
        is_shared ? pointees_.try_emplace(pointee, own) : std::pair(pointees_.end(), true);
    Pointee& known = is_shared && entry->second.add == add_it ? entry->second : own;
    if (is_new || &known == &own) {
        ++depth_;
        add_it(*this, pointee);
        --depth_;
        known = {add_it, take(), has_gaps};
    }
    has_gaps = had_gaps || known.has_gaps;
    add(before);
    add(known.hash);
    close();
}

void Fingerprint::add_written(const std::function<void(Writer&)>& write) {
    open(Scope::archive);
    Absorber absorber(*this);
    write(absorber.archive);
    close();
}

Fingerprint* Fingerprint::behind(const Writer& archive) {
    Absorber* const absorber = Absorber::innermost;
    return absorber != nullptr && &absorber->archive == &archive ? &absorber->print : nullptr;
}

void Fingerprint::meet(Gap gap) {
    has_gaps = true;
    if (observer != nullptr) observer->meet(gap);
}

}  // namespace muwarp::detail
