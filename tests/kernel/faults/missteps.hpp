#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <vector>

#include <muwarp/context.hpp>

namespace faults {

/// What a handler does when it meets a state that its author ruled out.
enum class Misstep : std::uint8_t {
    bad_address,
    bad_mapping,
    division,
    trap,
    assertion,
    abort,
    terminate,
    throw_through_noexcept,
    recursion,
    allocating_recursion,
    sending_recursion,
    loop,
    allocating_loop,
    sending_loop,
    logging_loop
};

inline constexpr std::array crashes{
    Misstep::bad_address, Misstep::bad_mapping, Misstep::division,  Misstep::trap,
    Misstep::assertion,   Misstep::abort,       Misstep::terminate, Misstep::throw_through_noexcept};
inline constexpr std::array runaways{
    Misstep::recursion,       Misstep::allocating_recursion, Misstep::sending_recursion, Misstep::loop,
    Misstep::allocating_loop, Misstep::sending_loop,         Misstep::logging_loop};

/// The one event of these tests' models.
struct Note {
    enum Kind : std::uint32_t { idle, begin, ask, answer, finish };
    Kind kind = idle;
    std::uint32_t value = 0;
};

/// How many have been made in this program.
inline std::atomic<int> missteps{0};

/// It never returns. Only those that send or log need a `context`.
void make(Misstep misstep, muwarp::Context* context = nullptr);

/// Leaves a vector such that any use of its elements faults, as does freeing them.
void wreck(std::vector<std::uint64_t>& vector);

/// Computes for this much of the thread's processor time.
void toil(double seconds);

}  // namespace faults
